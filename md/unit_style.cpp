#include "md/unit_style.h"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "support/errors.h"

namespace bench_md {
namespace {

constexpr double gas_constant = 8.31446261815324;  // In J/(mol K).
constexpr double kcal_in_joules = 4184;
constexpr double faraday = 96485.33212;  // 1 eV for each particle, in J/mol.

// The factors are 1 g/mol (A/fs)^2 in kcal/mol, and 1 g/mol (A/ps)^2 in eV.
constexpr UnitStyle real_units{"real", 1e7 / kcal_in_joules, "kcal/mol", kcal_in_joules / gas_constant, 1e-3};
constexpr UnitStyle metal_units{"metal", 10 / faraday, "eV", faraday / gas_constant, 1};
constexpr std::array<UnitStyle, 7> unit_styles{
    {{"lj"}, real_units, metal_units, {"si"}, {"cgs"}, {"micro"}, {"nano"}}};

}  // namespace

UnitStyle UnitStyle::named(std::string_view name) {
  for (const UnitStyle& style : unit_styles) {
    if (style.name == name) return style;
  }
  throw InputError(fmt::format("the unit style {} is not supported; the usual ones are lj, real and metal",
                               in_quotes(name)));
}

std::optional<SiUnits> UnitStyle::si() const {
  if (!converts()) return std::nullopt;
  return SiUnits{.length_nm = 0.1, .energy_kelvin = kelvin_per_energy, .mass_u = 1 / mass_factor};
}

// ASE has angstroms, u and eV, and the unit of time that makes those consistent.
double UnitStyle::ase_speed() const {
  return converts() ? time_in_ps / std::sqrt(metal_units.mass_factor) : 1;
}

}  // namespace bench_md

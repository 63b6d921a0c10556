#include "md/io/xyz_writer.h"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <iterator>

#include "md/io/lammps_common.h"
#include "md/io/run_keys.h"

namespace bench_md {
namespace {

// The noble gases come first, because they are the most fitting stand-ins for Lennard-Jones particles.
constexpr std::string_view element_names =
    "Ar Kr Xe Ne He Rn H Li Be B C N O F Na Mg Al Si P S Cl K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se Br "
    "Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu Hf "
    "Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Fr Ra Ac Th Pa U Np Pu";

/// Returns an element's name for each species, or nothing if the labels can be written as they are. They are
/// needed because ASE refuses a species that is not an element.
std::vector<std::string_view> stand_ins_for(const std::vector<Species>& species, bool for_any_label) {
  const std::vector<std::string_view> elements = split(element_names);
  const bool needed = std::ranges::any_of(species, [&](const Species& own) {
    return for_any_label ? std::ranges::count(elements, own.label) == 0 : parse_real(own.label).has_value();
  });
  std::vector<std::string_view> names;
  for (std::size_t type = 0; needed && type < species.size(); ++type)
    names.push_back(elements[type % elements.size()]);
  return names;
}

}  // namespace

void write_xyz_frame(std::ostream& out, const Snapshot& snapshot, const Scenario& scenario,
                     std::optional<std::int64_t> step) {
  const State& state = snapshot.state;
  const Box& box = state.box;
  const bool with_forces = !snapshot.forces.empty();
  const bool with_parameters = !state.in_reduced_units();
  const bool with_types = !state.pairs.listed.empty();
  const bool with_ids = step || !snapshot.ids.empty();
  const std::vector<std::string_view> stand_ins = stand_ins_for(state.species, step.has_value());
  const auto pbc = [&](int axis) { return box.periodic(axis) ? 'T' : 'F'; };
  out << fmt::format(
      "{}\nLattice=\"{} 0 0 0 {} 0 0 0 {}\" Properties=species:S:1:pos:R:3:velo:R:3{}{}{}{}{} pbc=\"{} {} "
      "{}\" "
      "{}",
      state.size(), box.sides.x, box.sides.y, box.sides.z, with_forces ? ":forces:R:3" : "",
      with_parameters ? ":masses:R:1:epsilon:R:1:sigma:R:1" : "", stand_ins.empty() ? "" : ":label:S:1",
      with_ids ? ":id:I:1" : "", with_types ? ":type:I:1" : "", pbc(0), pbc(1), pbc(2),
      format_run_keys(state, scenario) + format_pair_key(state));
  if (box.origin != Vec3{}) out << " Origin=\"" << spaced(box.origin) << '"';
  if (step) out << fmt::format(" step={} time={:#.12g}", *step, static_cast<double>(*step) * scenario.dt);
  out << '\n';

  std::string row;
  const auto append = [&](const Vec3& v) {
    fmt::format_to(std::back_inserter(row), FMT_COMPILE(" {} {} {}"), v.x, v.y, v.z);
  };
  for (std::size_t i = 0; i < state.size(); ++i) {
    const Species& species = state.species_of(i);
    row = stand_ins.empty() ? species.label : stand_ins[state.types[i]];
    append(state.positions[i] + box.origin);
    append(state.velocities[i]);
    if (with_forces) append(snapshot.forces[i]);
    if (with_parameters) append({species.mass / scenario.units.mass_factor, species.epsilon, species.sigma});
    if (!stand_ins.empty()) row += ' ' + species.label;
    if (with_ids) row += ' ' + std::to_string(id_of(snapshot, i));
    if (with_types) row += ' ' + std::to_string(state.types[i] + 1);
    out << row << '\n';
  }
}

}  // namespace bench_md

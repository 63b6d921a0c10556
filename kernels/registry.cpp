#include "kernels/registry.h"

#include <fmt/format.h>

#include <algorithm>

#include "kernels/gpu.h"
#include "support/errors.h"

namespace bench_md {
namespace {

std::vector<VariantInfo>& registered() {
  static std::vector<VariantInfo> all;
  return all;
}

// Outside these limits, sigma^12 or 1 / r^14 would leave the range of a float.
bool fits_single_precision(const Species& species) {
  const auto within = [](double value, double factor) { return value >= 1 / factor && value <= factor; };
  return within(species.sigma, 50) && within(species.epsilon, 1e6) && within(species.mass, 1e6);
}

}  // namespace

Algorithm with_walls_and_mixtures(Algorithm algorithm) {
  algorithm.boundaries = every_boundary;
  algorithm.mixtures = true;
  return algorithm;
}

Algorithm with_walls_and_pair_tables(Algorithm algorithm) {
  algorithm.pair_tables = true;
  return with_walls_and_mixtures(std::move(algorithm));
}

Algorithm with_cells(std::string name, std::string description, double bytes_per_particle,
                     double bytes_per_pair) {
  return with_walls_and_mixtures({.name = std::move(name),
                                  .description = std::move(description),
                                  .bytes_per_particle = bytes_per_particle,
                                  .bytes_per_pair = bytes_per_pair});
}

bool VariantInfo::emulated() const {
  return on_gpu && gpu->emulated();
}

std::string VariantInfo::declines(const State& state, const Settings& settings) const {
  if (ranks().size() > 1 && !distributed) return "runs in one process only";
  for (int axis = 0; axis < 3; ++axis) {
    const Boundary boundary = state.box.boundaries[axis];
    if (std::ranges::count(algorithm.boundaries, boundary) == 0) {
      return fmt::format("does not support the non-periodic ({}) boundary along {}", name_of(boundary),
                         "xyz"[axis]);
    }
  }
  if (state.is_mixture() && !algorithm.mixtures) return "does not support mixtures";
  if (state.has_pair_table() && !algorithm.pair_tables)
    return "supports only Lorentz-Berthelot mixing with one cutoff";
  if (std::isinf(settings.cutoff) && !algorithm.without_cutoff) return "needs a cutoff";
  if (!algorithm.full_time_loop) {
    if (state.external_force != Vec3{}) return "does not support an external force";
    if (settings.thermostat) return "does not support a thermostat";
    if (settings.energy_every_step) return "does not sum the energies in every step";
  }
  const auto pair_fits = [](const ListedPair& pair) {
    const PairParameters& own = pair.parameters;
    return own.epsilon == 0 || fits_single_precision({.epsilon = own.epsilon, .sigma = own.sigma});
  };
  if (precision == "f32" && !(std::ranges::all_of(state.species, fits_single_precision) &&
                              std::ranges::all_of(state.pairs.listed, pair_fits)))
    return "needs sigma from 0.02 to 50, and epsilon and mass from 1e-6 to 1e6; use reduced units or f64";
  return objection ? objection(state, settings) : "";
}

std::string VariantInfo::too_large(std::size_t n) const {
  return n > algorithm.largest_sensible_n
             ? fmt::format("not sensible above n = {}", algorithm.largest_sensible_n)
             : "";
}

void VariantInfo::require_runnable(const State& state, const Settings& settings) const {
  if (const std::string reason = unavailable(); !reason.empty()) throw Unavailable(name() + ": " + reason);
  if (const std::string reason = declines(state, settings); !reason.empty())
    throw InputError(name() + ' ' + reason);
}

bool register_variant(VariantInfo info) {
  const auto place = std::ranges::lower_bound(registered(), info.name(), {}, &VariantInfo::name);
  if (place != registered().end() && place->name() == info.name()) {
    throw std::logic_error("two variants are named " + info.name());
  }
  registered().insert(place, std::move(info));
  return true;
}

const std::vector<VariantInfo>& variants() {
  return registered();
}

const VariantInfo& find_variant(const std::string& name) {
  std::vector<std::string> names;
  for (const VariantInfo& info : variants()) {
    if (names.emplace_back(info.name()) == name) return info;
  }
  // The f64 names go first, so that they are suggested when an f32 name is equally near.
  std::stable_partition(names.begin(), names.end(),
                        [](const std::string& own) { return own.ends_with("f64"); });
  throw InputError(unknown_name("variant", name, names));
}

const VariantInfo& own_default_variant() {
  // Other variants are checked against this one, so a user's distributed variant must not take its place.
  auto distributed = std::ranges::find(variants(), "mpi/cluster/aosoa/f64", &VariantInfo::name);
  if (distributed == variants().end())
    distributed = std::ranges::find_if(variants(), &VariantInfo::distributed);
  return distributed != variants().end() ? *distributed : find_variant(default_variant);
}

std::vector<const VariantInfo*> variants_containing(const std::string& part) {
  std::vector<const VariantInfo*> found;
  std::vector<std::string> names;
  for (const VariantInfo& info : variants()) {
    if (info.name().find(part) != std::string::npos) found.push_back(&info);
    names.insert(names.end(), {info.name(), info.algorithm.name});
  }
  if (found.empty()) throw InputError(unknown_name("variant", part, names));
  return found;
}

}  // namespace bench_md

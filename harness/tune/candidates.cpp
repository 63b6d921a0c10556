#include "harness/tune/candidates.h"

#include <fmt/format.h>

#include "harness/check/memory_estimate.h"
#include "support/errors.h"
#include "support/memory.h"

namespace bench_md {
namespace {

std::vector<std::optional<double>> skins_for(const VariantInfo& info, const Scenario& scenario,
                                             const SearchSpace& space) {
  const double usual = info.algorithm.default_skin * scenario.all_species().front().sigma;
  if (usual == 0 || std::isinf(scenario.cutoff)) return {std::nullopt};
  if (space.skin) return {space.skin};
  return {std::nullopt, 1.5 * usual, usual / 1.5, 2.5 * usual, usual / 3};
}

// The "assignment" axis is not searched. It exists to be studied, and strided never wins on a CPU.
AxisChoices searched_axes(const VariantInfo& info, const SearchSpace& space) {
  AxisChoices axes;
  for (const Axis& axis : info.axes) {
    if (axis.name != "assignment" && axis.name != "access") axes.choose(axis.name, axis.values);
  }
  axes.override_with(space.axes);
  return axes;
}

}  // namespace

std::string Candidate::label() const {
  return info->name() + axes_suffix(*info, settings) +
         (settings.skin ? fmt::format(", skin {:.3g}", *settings.skin) : "");
}

std::vector<Candidate> find_candidates(const Scenario& scenario, const State& state,
                                       const SearchSpace& space) {
  if (ranks().size() > 1) throw InputError("tuning runs in one process only");
  const double memory = available_memory();
  std::vector<Candidate> found;
  for (const VariantInfo* info : variants_containing(space.name_part)) {
    Settings base = Settings::of(scenario);
    if ((info->precision == "f32" && !space.with_f32) || info->emulated() || !info->unavailable().empty() ||
        !info->declines(state, base).empty() || !info->too_large(scenario.n).empty())
      continue;
    for (const std::optional<double> skin : skins_for(*info, scenario, space)) {
      base.skin = skin;
      for (const Settings& settings : searched_axes(*info, space).expand(*info, base, space.threads)) {
        // A trial and the running variant exist together, so there must be memory for both.
        if (found.empty() || 2 * estimated_bytes(*info, scenario, settings) < memory ||
            info == &own_default_variant())
          found.push_back({info, settings});
      }
    }
  }
  if (found.empty()) throw InputError("no selected variant can run this scenario here; 'validate' says why");
  std::ranges::stable_sort(found, {}, [](const Candidate& candidate) {
    const VariantInfo& info = *candidate.info;
    const bool varied = candidate.settings.skin || std::ranges::any_of(info.axes, [&](const Axis& axis) {
                          return candidate.settings.value_of(axis) != axis.values.front();
                        });
    return std::tuple(&info != &own_default_variant(), varied, !info.on_gpu, !info.threaded,
                      info.layout == "aos");
  });
  return found;
}

double least_step_seconds(const Candidate& candidate, std::size_t n) {
  const VariantInfo& info = *candidate.info;
  if (info.algorithm.has_neighbor_structure) return 0;
  const double pairs_per_second = info.on_gpu ? 1e12 : 4e9 * candidate.settings.threads;
  return static_cast<double>(n) * static_cast<double>(n) / 2 / pairs_per_second;
}

}  // namespace bench_md

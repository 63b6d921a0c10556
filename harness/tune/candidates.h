#pragma once

#include "harness/cli/axis_options.h"

namespace bench_md {

/// A variant with one choice of its parameters.
struct Candidate {
  const VariantInfo* info;
  Settings settings;

  /// Its name, and the parameters that are not its defaults.
  std::string label() const;
};

/// What the user has fixed; all else is searched.
struct SearchSpace {
  std::vector<int> threads;
  std::optional<double> skin;
  AxisChoices axes;
  std::string name_part;
  bool with_f32 = false;
};

/// Those that can run the scenario here, with each variant's defaults before its other parameters, and the
/// default variant first. Emulated ones are left out, as their times mean nothing.
std::vector<Candidate> find_candidates(const Scenario& scenario, const State& state,
                                       const SearchSpace& space);

/// A low estimate of one step, to spare the trial of all pairs on a large system.
double least_step_seconds(const Candidate& candidate, std::size_t n);

}  // namespace bench_md

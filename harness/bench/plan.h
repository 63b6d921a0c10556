#pragma once

#include <vector>

#include "harness/bench/benchmark.h"
#include "harness/bench/google_flags.h"
#include "harness/bench/suite.h"
#include "harness/cli/options.h"

namespace bench_md {

/// What the command line changes in every sweep of a suite.
struct SweepOverrides {
  ScenarioOptions scenario;
  std::vector<std::size_t> sizes;
  std::vector<int> threads;
  std::optional<double> skin;
  AxisChoices axes;
  std::vector<std::string> contenders;  ///< External programs that join every sweep of the kernel scope.
};

/// The benchmarks of the suite that match the filter and can run, by scope. Says on standard error what
/// it leaves out. If nothing remains, throws InputError, or Unavailable when this machine is the reason.
std::vector<Benchmark> plan_benchmarks(const Suite& suite, const SweepOverrides& overrides,
                                       const GoogleFlags& flags);

}  // namespace bench_md

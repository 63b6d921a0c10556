#include "harness/bench/machine_setup.h"

#include <algorithm>

#include "harness/bench/run_warnings.h"
#include "support/errors.h"

namespace bench_md {
namespace {

/// One entry for each benchmark that runs on the CPU.
std::vector<int> cpu_thread_counts(const std::vector<Benchmark>& benchmarks) {
  std::vector<int> counts;
  for (const Benchmark& row : benchmarks) {
    if (!row.subject().info().on_gpu) counts.push_back(row.subject().settings().threads);
  }
  return counts;
}

}  // namespace

std::vector<Condition> MachineSetup::inspect(const std::vector<Benchmark>& benchmarks) {
  const std::vector<int> thread_counts = cpu_thread_counts(benchmarks);
  std::vector<Condition> conditions =
      check_measuring_conditions(thread_counts.empty() ? 1 : std::ranges::max(thread_counts));
  warn_of_small_systems(benchmarks, conditions);
  if (!thread_counts.empty()) {
    counters.probe();
    counters.report_fallbacks();
  } else if (counters.mode() == CounterSetup::Mode::papi) {
    throw Unavailable("--counters papi: a GPU's FLOPs and bytes are always modelled");
  } else if (counters.mode() == CounterSetup::Mode::simulate) {
    throw Unavailable("--counters simulate: a GPU cannot be simulated; 'bench_md profile' counts on one");
  }
  return conditions;
}

MachineCeilings MachineSetup::ceilings(const std::vector<Benchmark>& benchmarks,
                                       const GoogleFlags& flags) const {
  const bool writes_json = flags.format == "json" || flags.saves_json();
  // The ceilings of one process say nothing about what several ranks can reach together.
  if (no_ceilings || !(writes_json || flags.summary_only) || ranks().size() > 1) return {};
  const std::vector<int> thread_counts = cpu_thread_counts(benchmarks);
  MachineCeilings found;
  if (thread_counts.size() < benchmarks.size()) found.gpu = gpu_ceilings.get();
  found.cpu = cpu_ceilings.get(thread_counts);
  if (counters.mode() == CounterSetup::Mode::simulate)
    found.operation_rates = cpu_ceilings.operation_rates(thread_counts);
  return found;
}

}  // namespace bench_md

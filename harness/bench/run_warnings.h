#pragma once

// Warnings that depend on the benchmarks of a run. Each is printed on standard error, and added to the
// conditions that the result file records.

#include <vector>

#include "harness/bench/benchmark.h"
#include "harness/machine/conditions.h"

namespace bench_md {

/// Before the run: warns if some benchmarks have too few particles for their threads.
void warn_of_small_systems(const std::vector<Benchmark>& benchmarks, std::vector<Condition>& conditions);

/// After the run: warns of a GPU that was partly idle, throttled, unsteady or not watched.
void warn_of_gpu_conditions(const std::vector<Benchmark>& benchmarks, std::vector<Condition>& conditions);

/// Examines each scenario once, at the first of its sizes.
void warn_of_odd_starts(const std::vector<Benchmark>& benchmarks, std::vector<Condition>& conditions);

}  // namespace bench_md

#pragma once

#include <vector>

#include "harness/support/json_output.h"
#include "roofline/ceilings.h"

namespace bench_md {

/// The commit this program was built from, with "-dirty" if files differed from it.
const char* source_commit();

/// The build and the machine: version, commit, compiler, flags, SIMD target, CPU, GPU and thread binding.
Json describe_environment();

/// Says on standard error if timings with so many threads, or from this build, will mislead.
/// Throws InputError if OpenMP would not grant the threads.
void check_conditions(int threads);

/// Measures them for each thread count, showing progress.
std::vector<Ceiling> measure_all_ceilings(const std::vector<int>& thread_counts);

Json describe_ceilings(const std::vector<Ceiling>& ceilings);

}  // namespace bench_md

#pragma once

#include "harness/support/json_output.h"

namespace bench_md {

/// The commit this program was built from, with "-dirty" if files differed from it.
const char* source_commit();

/// The build and the machine: version, commit, compiler, flags, SIMD target, CPU, GPU and thread binding.
Json describe_environment();

/// Says on standard error if timings with so many threads, or from this build, will mislead.
/// Throws InputError if OpenMP would not grant the threads.
void check_conditions(int threads);

}  // namespace bench_md

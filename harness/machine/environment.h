#pragma once

#include "harness/machine/conditions.h"
#include "harness/support/json_output.h"

namespace bench_md {

/// The commit this program was built from, with "-dirty" if files differed from it.
const char* source_commit();

/// The build and the machine: version, commit, compiler, flags, SIMD target, CPU, GPU and thread binding.
Json describe_environment();

}  // namespace bench_md

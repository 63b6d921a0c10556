#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "harness/support/json_output.h"

namespace bench_md {

/// Something about the machine or the build that makes timings less steady or less true.
struct Condition {
  std::string
      kind;  ///< "load", "frequency_scaling", "unpinned_threads", "oversubscribed" or "unoptimised_build".
  std::string message;
};

/// Says on standard error if timings with so many threads, or from this build, will mislead.
/// Throws InputError if OpenMP would not grant the threads.
std::vector<Condition> check_conditions(int threads);

/// The same with what matters to a comparison of timings. It watches the machine for a tenth of a second.
std::vector<Condition> check_measuring_conditions(int threads);

/// Empty if all is well. `cpu_folder` is sysfs's.
std::string frequency_scaling_in(const std::filesystem::path& cpu_folder, const std::vector<int>& cpus);

Json describe_conditions(const std::vector<Condition>& conditions);

}  // namespace bench_md

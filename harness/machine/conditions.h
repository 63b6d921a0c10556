#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "harness/support/json_output.h"
#include "harness/support/stopwatch.h"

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

/// For a program whose own files were compiled without optimisation.
void mark_unoptimised();

/// The same with what matters to a comparison of timings.
std::vector<Condition> check_measuring_conditions(int threads);

/// Sees what else runs on our CPUs for as long as it lives. The load average would also remember our own last
/// run.
class LoadWatch {
 public:
  /// Unset if that was little, or the time too short to tell.
  std::optional<Condition> verdict() const;

  /// Says the verdict on standard error, and adds it to `conditions`.
  void report(std::vector<Condition>& conditions) const;

 private:
  static double foreign_seconds();

  Stopwatch clock_;
  double before_ = foreign_seconds();
};

/// Empty if all is well. `cpu_folder` is sysfs's.
std::string frequency_scaling_in(const std::filesystem::path& cpu_folder, const std::vector<int>& cpus);

Json describe_conditions(const std::vector<Condition>& conditions);

}  // namespace bench_md

#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "harness/bench/scope.h"

namespace bench_md {

struct Repetition {
  double seconds = 0;                ///< The mean of its iterations.
  std::vector<double> step_seconds;  ///< In the step scope, each of them.
};

/// One row of the results: what to measure and, afterwards, what came of it.
struct Benchmark {
  std::string name;  ///< Without the suffixes that Google Benchmark adds.
  const Scope* scope = nullptr;
  std::shared_ptr<Contender> contender;
  std::optional<std::int64_t> iterations;  ///< If they are fixed.

  std::vector<Repetition> repetitions;
  Counts counts;
  std::string memory_level;       ///< The one that holds the working set.
  std::string error;              ///< If set, no time is reported, not even from repetitions that passed.
  bool out_of_resources = false;  ///< The error is this machine's limit, not a wrong result.

  std::string full_name() const;
  bool measured() const { return error.empty() && !repetitions.empty(); }

  /// Over the repetitions.
  double seconds_quantile(double share) const;
  double median_seconds() const { return seconds_quantile(0.5); }

  double dram_bytes() const { return memory_level == "dram" ? counts.work.bytes_streamed : 0; }
  double operational_intensity() const { return counts.work.flops / counts.work.bytes_streamed; }
};

std::string memory_level_of(const Contender& contender, double working_set_bytes);

/// Interpolates between the sorted values, as NumPy does by default.
double quantile(std::vector<double> values, double share);

}  // namespace bench_md

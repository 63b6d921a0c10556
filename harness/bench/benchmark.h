#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "harness/bench/traffic.h"

namespace bench_md {

struct Repetition {
  double seconds = 0;                ///< The mean time of its iterations.
  std::vector<double> step_seconds;  ///< The time of each iteration, kept only in the step scope.
  std::int64_t iterations = 0;
  double cpu_seconds = 0;
  std::map<std::string, double> counters;
};

/// One row of the results: what to measure and, afterwards, what came of it.
struct Benchmark {
  std::string name;  ///< Without the suffixes that Google Benchmark adds.
  const Scope* scope = nullptr;
  std::shared_ptr<BenchmarkSubject> contender;  ///< Version 0.2.0 named it so. Read it through `subject`.
  std::optional<std::int64_t> iterations;       ///< Unset if Google Benchmark chooses the count.

  std::vector<Repetition> repetitions;
  Counts counts;
  std::optional<CountedMetrics> counted;  ///< Set if hardware counters were read.
  std::optional<Traffic> traffic;         ///< Unset for an external program, and with --counters off.
  std::string error;              ///< If set, no time is reported, not even from repetitions that passed.
  bool out_of_resources = false;  ///< The error is this machine's limit, not a wrong result.
  /// The counts of one iteration under Valgrind: all with --counters simulate, only the instructions with
  /// --count-instructions, and else none.
  CountedMetrics simulated;
  std::optional<int> own_repetitions;  ///< Set if a rule of the suite replaces the number in the flags.

  BenchmarkSubject& subject() const { return *contender; }
  std::string full_name() const;
  void set_counts(Counts modelled, std::optional<CountedMetrics> by_hardware, bool with_traffic);
  bool measured() const { return error.empty() && !repetitions.empty(); }

  /// A quantile of the repetitions' times: 0 gives the fastest, and 1 the slowest.
  double seconds_quantile(double share) const;
  double median_seconds() const { return seconds_quantile(0.5); }
  std::vector<double> median_step_seconds() const;
};

/// One benchmark's time over another's, with the widest range that their repetitions allow.
struct TimeRatio {
  double of_medians, low, high;
};

TimeRatio time_ratio(const Benchmark& a, const Benchmark& b);

/// The measured benchmark that differs from an AoS one only in having the SoA layout, or null if there is
/// none.
const Benchmark* soa_twin_of(const Benchmark& row, const std::vector<Benchmark>& all);

}  // namespace bench_md

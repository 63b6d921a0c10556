#pragma once

#include <optional>

#include "roofline/events.h"

namespace bench_md {

/// A weighted sum of native events.
using Formula = std::map<std::string, double>;

/// "imc{0..2}::E" gives imc0::E, imc1::E and imc2::E.
std::vector<std::string> expand_range(const std::string& pattern);

/// How one microarchitecture counts each of `metric_names`. A metric may be missing.
struct Recipe {
  std::string name;
  std::vector<std::string> pmus;
  std::map<std::string, Formula> metrics;
};

/// `dram_uncore` is counted by the memory controllers; `dram_proxy`, by the cores, is a lower bound on reads.
inline const std::vector<std::string> metric_names{"flops",        "dram_uncore", "dram_proxy",
                                                   "instructions", "cycles",      "l1_misses"};

/// What trying one metric on this machine showed.
struct MetricStatus {
  std::string name;
  std::string problem;  ///< Empty if the metric is used.
  /// Counted over known, less 1, on the calibration kernel where that was worst.
  std::optional<double> calibration_error;
};

/// A recipe, reduced to the metrics that work here and pass their calibration.
class Counters {
 public:
  explicit Counters(Recipe recipe);

  const std::string& recipe_name() const { return recipe_.name; }
  const std::vector<MetricStatus>& status() const { return status_; }
  bool counts(const std::string& metric) const { return usable_.contains(metric); }

  /// The usable metrics of `region`. It runs once for each pass, after a call of `prepare`.
  std::map<std::string, double> measure(int threads, const std::function<void()>& prepare,
                                        const std::function<void()>& region) const;

 private:
  Recipe recipe_;
  std::vector<MetricStatus> status_;
  std::map<std::string, Formula> usable_;
  std::vector<EventPass> passes_;
};

}  // namespace bench_md

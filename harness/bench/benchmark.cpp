#include "harness/bench/benchmark.h"

#include <algorithm>
#include <cmath>

#include "kernels/gpu.h"
#include "roofline/cpu_info.h"

namespace bench_md {

std::string Benchmark::full_name() const {
  return name + (iterations ? "/iterations:" + std::to_string(*iterations) : "") + "/manual_time";
}

double Benchmark::seconds_quantile(double share) const {
  std::vector<double> seconds(repetitions.size());
  std::ranges::transform(repetitions, seconds.begin(), &Repetition::seconds);
  return quantile(std::move(seconds), share);
}

std::string memory_level_of(const Contender& contender, double working_set_bytes) {
  if (contender.info().on_gpu) {
    return !gpu->flush_l2 && working_set_bytes <= static_cast<double>(gpu->properties().l2_bytes) ? "l2"
                                                                                                  : "dram";
  }
  return cpu_info().level_holding(working_set_bytes, contender.settings().threads);
}

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(rank);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)], rank - std::floor(rank));
}

}  // namespace bench_md

#include "roofline/scaling.h"

#include <algorithm>

namespace bench_md {
namespace {

// Pairing cancels whatever slowed the whole machine during one round of repetitions.
Estimate speedup_of(const std::vector<double>& throughputs, const std::vector<double>& on_one) {
  if (throughputs.size() != on_one.size())
    return {geometric_mean(throughputs).value / geometric_mean(on_one).value};
  std::vector<double> ratios(throughputs.size());
  std::ranges::transform(throughputs, on_one, ratios.begin(), std::divides());
  return geometric_mean(ratios);
}

// The slope of a line through the origin, on which each point lies at `x` with its own slope `slope`.
template <class X>
std::optional<double> fit(const std::vector<ScalingPoint>& points, std::optional<double> ScalingPoint::*slope,
                          X x) {
  double weighted = 0;
  double weights = 0;
  for (const ScalingPoint& point : points) {
    if (!point.fitted()) continue;
    weighted += x(point.p) * x(point.p) * (point.*slope).value_or(0);
    weights += x(point.p) * x(point.p);
  }
  return weights > 0 ? std::optional(weighted / weights) : std::nullopt;
}

}  // namespace

ScalingAnalysis analyse_scaling(const std::vector<ScalingSamples>& samples) {
  ScalingAnalysis analysis;
  for (const ScalingSamples& own : samples) {
    ScalingPoint point{.p = own.p,
                       .throughput = geometric_mean(own.throughputs),
                       .speedup = speedup_of(own.throughputs, samples.front().throughputs),
                       .oversubscribed = own.oversubscribed};
    const double p = own.p;
    const double speedup = point.speedup.value;
    if (own.p > 1) {
      point.gustafson_alpha = (p - speedup) / (p - 1);
      point.karp_flatt = (1 / speedup - 1 / p) / (1 - 1 / p);
      point.superlinear = speedup > p;
    }
    analysis.points.push_back(point);
  }
  const int peak = std::ranges::max_element(analysis.points, {}, [](const ScalingPoint& point) {
                     return point.speedup.value;
                   })->p;
  for (ScalingPoint& point : analysis.points) point.past_peak = point.p > peak;
  analysis.gustafson_alpha =
      fit(analysis.points, &ScalingPoint::gustafson_alpha, [](double p) { return p - 1; });
  analysis.amdahl_serial_fraction =
      fit(analysis.points, &ScalingPoint::karp_flatt, [](double p) { return 1 - 1 / p; });
  return analysis;
}

}  // namespace bench_md

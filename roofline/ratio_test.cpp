#include "roofline/ratio_test.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "roofline/statistics.h"

namespace bench_md {

double Difference::margin(double tail) const {
  return t_critical(tail, degrees_of_freedom) * standard_error;
}

Difference combined(double value, const std::vector<VarianceTerm>& terms) {
  double variance = 0;
  double spread = 0;
  for (const VarianceTerm& term : terms) {
    variance += term.variance;
    spread += term.variance * term.variance / term.degrees_of_freedom;
  }
  return {value, std::sqrt(variance),
          spread > 0 ? variance * variance / spread : std::numeric_limits<double>::infinity()};
}

Difference trimmed_mean(std::vector<double> values) {
  std::ranges::sort(values);
  const auto cut = static_cast<std::ptrdiff_t>(values.size() / 5);
  const std::vector<double> kept(values.begin() + cut, values.end() - cut);
  for (double& value : values) value = std::clamp(value, kept.front(), kept.back());
  const auto n = static_cast<double>(values.size());
  const auto remaining = static_cast<double>(kept.size());
  return {moments_of(kept).mean, std::sqrt(moments_of(values).variance / n) / (remaining / n), remaining - 1};
}

}  // namespace bench_md

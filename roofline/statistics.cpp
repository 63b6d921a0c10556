#include "roofline/statistics.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/statistics/linear_regression.hpp>
#include <boost/math/statistics/univariate_statistics.hpp>
#include <cmath>

namespace bench_md {
namespace {

std::vector<double> logarithms(std::vector<double> values) {
  for (double& value : values) value = std::log(value);
  return values;
}

}  // namespace

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(rank);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)], rank - std::floor(rank));
}

Estimate geometric_mean(const std::vector<double>& samples) {
  if (samples.size() == 1) return {samples.front()};
  const auto [mean, variance] = boost::math::statistics::mean_and_sample_variance(logarithms(samples));
  const auto count = static_cast<double>(samples.size());
  const double margin =
      boost::math::quantile(boost::math::students_t(count - 1), 0.975) * std::sqrt(variance / count);
  return {std::exp(mean), std::exp(mean - margin), std::exp(mean + margin)};
}

PowerLaw fit_power_law(const std::vector<double>& x, const std::vector<double>& y) {
  const auto [intercept, slope, r_squared] =
      boost::math::statistics::simple_ordinary_least_squares_with_R_squared(logarithms(x), logarithms(y));
  return {std::exp(intercept), slope, r_squared};
}

}  // namespace bench_md

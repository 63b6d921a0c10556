#include "stats/statistics.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/statistics/linear_regression.hpp>
#include <boost/math/statistics/univariate_statistics.hpp>
#include <cmath>

namespace bench_md {

std::vector<double> logarithms(std::vector<double> values) {
  for (double& value : values) value = std::log(value);
  return values;
}

Moments moments_of(const std::vector<double>& values) {
  if (values.size() == 1) return {values.front(), 0};
  const auto [mean, variance] = boost::math::statistics::mean_and_sample_variance(values);
  return {mean, variance};
}

double robust_deviation(std::vector<double> values) {
  const double median = quantile(values, 0.5);
  for (double& value : values) value = std::abs(value - median);
  return 1.482602218505602 * quantile(std::move(values), 0.5);
}

double t_critical(double tail, double degrees_of_freedom) {
  return boost::math::quantile(complement(boost::math::students_t(degrees_of_freedom), tail));
}

double t_tail(double t, double degrees_of_freedom) {
  return boost::math::cdf(complement(boost::math::students_t(degrees_of_freedom), t));
}

double quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  const double rank = share * static_cast<double>(values.size() - 1);
  const auto below = static_cast<std::size_t>(rank);
  return std::lerp(values[below], values[std::min(below + 1, values.size() - 1)], rank - std::floor(rank));
}

Estimate geometric_mean(const std::vector<double>& samples) {
  if (samples.size() == 1) return {samples.front()};
  const auto [mean, variance] = moments_of(logarithms(samples));
  const auto count = static_cast<double>(samples.size());
  const double margin = t_critical(0.025, count - 1) * std::sqrt(variance / count);
  return {std::exp(mean), std::exp(mean - margin), std::exp(mean + margin)};
}

Estimate ratio_of_geometric_means(const std::vector<double>& a, const std::vector<double>& b, double risk) {
  const Moments first = moments_of(logarithms(a));
  const Moments second = moments_of(logarithms(b));
  const double ratio = std::exp(first.mean - second.mean);
  if (a.size() < 2 || b.size() < 2) return {ratio};
  const auto n = static_cast<double>(a.size());
  const auto m = static_cast<double>(b.size());
  const double u = first.variance / n;
  const double v = second.variance / m;
  if (u + v == 0) return {ratio, ratio, ratio};
  const double freedom = (u + v) * (u + v) / (u * u / (n - 1) + v * v / (m - 1));
  const double factor = std::exp(t_critical(risk / 2, freedom) * std::sqrt(u + v));
  return {ratio, ratio / factor, ratio * factor};
}

PowerLaw fit_power_law(const std::vector<double>& x, const std::vector<double>& y) {
  const auto [intercept, slope, r_squared] =
      boost::math::statistics::simple_ordinary_least_squares_with_R_squared(logarithms(x), logarithms(y));
  return {std::exp(intercept), slope, r_squared};
}

}  // namespace bench_md

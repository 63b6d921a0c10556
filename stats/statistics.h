#pragma once

#include <optional>
#include <vector>

namespace bench_md {

/// Interpolates between the sorted values, as NumPy does by default.
double quantile(std::vector<double> values, double share);

std::vector<double> logarithms(std::vector<double> values);

struct Moments {
  double mean = 0;
  double variance = 0;  ///< The sample variance, with n - 1 as divisor; 0 for a single value.
};

Moments moments_of(const std::vector<double>& values);

/// The median absolute deviation, scaled so that it estimates the standard deviation of normal values.
double robust_deviation(std::vector<double> values);

/// The value that Student's t exceeds with probability `tail`. Infinite degrees of freedom give the normal's.
double t_critical(double tail, double degrees_of_freedom);

/// The probability that Student's t exceeds `t`.
double t_tail(double t, double degrees_of_freedom);

struct Estimate {
  double value = 0;
  /// The 95% confidence interval; unset for a single sample.
  std::optional<double> low, high;
};

/// The interval is Student's t on the logarithms, which suits times and ratios.
Estimate geometric_mean(const std::vector<double>& samples);

/// The ratio of two independent samples, with Welch's interval on the logarithms. The interval misses the
/// true ratio with probability `risk`, and is unset if a sample has only one value.
Estimate ratio_of_geometric_means(const std::vector<double>& a, const std::vector<double>& b,
                                  double risk = 0.05);

/// The law y = coefficient * x^exponent, fitted by least squares on the logarithms.
struct PowerLaw {
  double coefficient = 0;
  double exponent = 0;
  double r_squared = 0;
};

PowerLaw fit_power_law(const std::vector<double>& x, const std::vector<double>& y);

}  // namespace bench_md

#pragma once

#include <optional>
#include <vector>

namespace bench_md {

/// Interpolates between the sorted values, as NumPy does by default.
double quantile(std::vector<double> values, double share);

struct Estimate {
  double value = 0;
  /// The 95% confidence interval; unset for a single sample.
  std::optional<double> low, high;
};

/// With Student's t on the logarithms, which suits times and ratios.
Estimate geometric_mean(const std::vector<double>& samples);

/// y = coefficient * x^exponent, by least squares on the logarithms.
struct PowerLaw {
  double coefficient = 0;
  double exponent = 0;
  double r_squared = 0;
};

PowerLaw fit_power_law(const std::vector<double>& x, const std::vector<double>& y);

}  // namespace bench_md

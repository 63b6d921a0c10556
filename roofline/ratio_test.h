#pragma once

// Whether one time differs from another. Everything is in logarithms, so that a difference is a ratio.

#include <vector>

namespace bench_md {

/// An estimate whose error follows Student's t.
struct Difference {
  double value = 0;
  double standard_error = 0;
  double degrees_of_freedom = 0;

  /// How far the truth lies on one side of `value` with probability `tail`.
  double margin(double tail) const;
};

/// One independent term of a squared standard error.
struct VarianceTerm {
  double variance;
  double degrees_of_freedom;  ///< Infinite for one that is assumed.
};

/// With Welch and Satterthwaite's degrees of freedom.
Difference combined(double value, const std::vector<VarianceTerm>& terms);

/// The mean without the lowest and the highest fifth, with Tukey and McLaughlin's error. Needs two values.
Difference trimmed_mean(std::vector<double> values);

}  // namespace bench_md

#pragma once

#include <cstddef>
#include <vector>

namespace bench_md {

/// Points from `begin` up to `end`, along a straight line.
struct Level {
  std::size_t begin;
  std::size_t end;
  double first;
  double last;

  double at(std::size_t i) const;
};

struct Change {
  bool gradual;
  /// Of a step, the first point at the new level, and the range that holds it with a probability of 90%.
  /// A drift runs from `earliest` to `latest`, and `at` is the latter.
  std::size_t at;
  std::size_t earliest;
  std::size_t latest;
  double before;
  double after;
};

struct Segmentation {
  double noise = 0;  ///< The standard deviation about the levels, without outliers.
  std::vector<Level> levels;
  std::vector<Change> changes;
  bool last_is_spike = false;  ///< Far above its level, but alone so far.
};

/// A level lasts for at least so many points, so that one or two outliers never make one.
inline constexpr std::size_t shortest_level = 3;

/// `values` are logarithms, at least one. Changes below `smallest` are left out until they add up to it.
/// More is asked of each change the more `series` are watched.
Segmentation find_changes(const std::vector<double>& values, double smallest, std::size_t series = 1);

}  // namespace bench_md

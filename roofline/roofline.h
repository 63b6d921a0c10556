#pragma once

#include <optional>
#include <string>
#include <vector>

#include "roofline/ceilings.h"

namespace bench_md {

/// Where a kernel stands under the ceilings of its machine and thread count.
struct RooflinePlace {
  std::string roof;  ///< The name of the lowest ceiling over it.
  double roof_gflops = 0;
  double share = 0;

  /// No kernel can do that: the ceiling, the counts or the memory level is wrong.
  bool above_roof() const { return share > 1; }
};

/// Empty if the peak for `precision` is not among the ceilings. A level that has no ceiling sets no roof.
std::optional<RooflinePlace> place_on_roofline(const std::vector<Ceiling>& ceilings,
                                               const std::string& precision, const std::string& memory_level,
                                               double intensity, double gflops);

}  // namespace bench_md

#pragma once

// Gives each thread a compact block of clusters.
//
// In the order of the tiling, a run of clusters is a few whole columns, which is nearly all surface once the
// threads are many. So neighbouring columns are tied into bundles, and a curve passes through each bundle
// layer by layer, up the one and down the next. A stretch of that curve is roughly a cube.
//
//        z ^   2 2 | 2 2 | 7 7        Three bundles of two columns each, seen from the side.
//          |   1 1 | 3 3 | 6 6        A digit is the thread that owns the cluster.
//          |   1 1 | 3 3 | 6 6
//          |   0 0 | 4 4 | 5 5
//          |   0 0 | 4 4 | 5 5

#include <algorithm>
#include <cmath>
#include <vector>

#include "kernels/cpu/team.h"

namespace bench_md::cpu {

class DomainCurve {
 public:
  /// The tiling has `slabs` times `columns_each` columns, which share the clusters equally. With fewer than
  /// eight domains no cube has less surface than a stack of slabs, so the curve then follows the tiling.
  void plan(std::size_t slabs, std::size_t columns_each, std::size_t clusters, std::size_t domains) {
    clusters_ = clusters;
    columns_each_ = columns_each;
    columns_ = slabs * columns_each;
    bundles_.clear();
    if (domains < 8) return;
    const double volume = static_cast<double>(clusters) / static_cast<double>(domains);
    const double height = static_cast<double>(clusters) / static_cast<double>(columns_);
    const double edge = std::max({std::cbrt(volume), std::sqrt(volume / height), 1.0});
    const auto cuts = [&](std::size_t length) {
      return static_cast<std::size_t>(std::max(std::round(static_cast<double>(length) / edge), 1.0));
    };
    const std::size_t along_x = cuts(slabs);
    const std::size_t along_y = cuts(columns_each);
    // The curve is laid out from its end, which must be the last cluster: only that one has empty lanes.
    std::size_t end = clusters;
    for (std::size_t k = 0; k < along_x * along_y; ++k) {
      const std::size_t row = k / along_y;
      const std::size_t place = row % 2 == 0 ? along_y - 1 - k % along_y : k % along_y;
      Bundle bundle{.slabs = share(slabs, along_x - 1 - row, along_x),
                    .columns = share(columns_each, place, along_y),
                    .curve = {end, end},
                    .rises = k % 2 == 0};
      for (std::size_t slab = bundle.slabs.begin; slab < bundle.slabs.end; ++slab)
        end -= column(slab, bundle.columns.end).begin - column(slab, bundle.columns.begin).begin;
      bundle.curve.begin = end;
      bundles_.push_back(bundle);
    }
    std::ranges::reverse(bundles_);
  }

  /// Calls `visit(clusters)` for each piece of a column in this stretch of the curve. The clusters are
  /// numbered in the order of the tiling.
  template <class Visit>
  void for_pieces(Range stretch, Visit visit) const {
    if (bundles_.empty()) return visit(stretch);
    auto bundle =
        std::ranges::partition_point(bundles_, [&](const Bundle& b) { return b.curve.end <= stretch.begin; });
    for (; bundle != bundles_.end() && bundle->curve.begin < stretch.end; ++bundle) {
      Level from = level_at(*bundle, stretch.begin);
      Level to = level_at(*bundle, stretch.end);
      for (std::size_t slab = bundle->slabs.begin; slab < bundle->slabs.end; ++slab) {
        for (std::size_t k = bundle->columns.begin; k < bundle->columns.end; ++k) {
          const Range whole = column(slab, k);
          const std::size_t before = from.take(whole.size());
          const std::size_t after = to.take(whole.size());
          visit(bundle->rises ? Range{whole.begin + before, whole.begin + after}
                              : Range{whole.end - after, whole.end - before});
        }
      }
    }
  }

 private:
  struct Bundle {
    Range slabs;
    Range columns;  ///< Counted within each slab.
    Range curve;
    bool rises;
  };

  /// How far the curve has filled a bundle: whole layers, and one more cluster of the first few columns.
  struct Level {
    std::size_t layers;
    std::size_t more;

    /// Returns the clusters passed in the next column.
    std::size_t take(std::size_t height) {
      if (more == 0 || height == layers) return layers;
      --more;
      return layers + 1;
    }
  };

  Range column(std::size_t slab, std::size_t k) const {
    return share(clusters_, slab * columns_each_ + k, columns_);
  }

  /// The heights of columns differ by at most one, so only the last layer can have holes.
  Level level_at(const Bundle& bundle, std::size_t place) const {
    const std::size_t passed = std::clamp(place, bundle.curve.begin, bundle.curve.end) - bundle.curve.begin;
    const std::size_t per_layer = bundle.slabs.size() * bundle.columns.size();
    return {passed / per_layer, passed % per_layer};
  }

  std::size_t clusters_ = 0;
  std::size_t columns_each_ = 0;
  std::size_t columns_ = 0;
  std::vector<Bundle> bundles_;
};

}  // namespace bench_md::cpu

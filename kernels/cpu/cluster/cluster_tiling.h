#pragma once

#include <span>

#include "kernels/cpu/buffer.h"
#include "kernels/cpu/cluster/cluster_kernels.h"
#include "kernels/cpu/cluster/domain_curve.h"
#include "kernels/cpu/cluster/point_sort.h"
#include "md/box.h"

namespace bench_md::cpu {

/// A slab, whose members are columns, or a column, whose members are clusters by their rank.
struct Group {
  Bounds bounds;
  Range members;
};

/// Cuts the particles into slabs along x, each slab into columns along y, and each column into clusters
/// along z (sort-tile-recursive packing). Cuts go by count and not by position, so only the last cluster
/// has empty lanes, and neither time nor memory depends on empty volume. Along the axis of its cut, the
/// bounds of each level are in order.
///
/// A cluster's rank is its place in that order. Its number is its place in the particle arrays. The two are
/// the same unless `build` is given domains.
class ClusterTiling {
 public:
  /// Sorts the particles, whose positions are `points`, into clusters of `width`.
  Work build(const OpenMp& team, std::span<const Vector3<float>> points, std::size_t width) {
    return build(team, points, width, {});
  }

  /// `domains` has a run of cluster numbers for each member of the team. Each run becomes a compact block.
  Work build(const OpenMp& team, std::span<const Vector3<float>> points, std::size_t width,
             std::span<const Range> domains);

  /// The index in `points` of the particle that goes to `slot`.
  Index source(std::size_t slot) const { return sources_[slot]; }

  std::span<const Group> slabs() const { return slabs_.span(); }
  std::span<const Group> columns() const { return columns_.span(); }
  std::span<const Bounds> clusters() const { return clusters_.span(); }  ///< By number.
  std::size_t rank_of(std::size_t cluster) const { return ranks_[cluster]; }

  /// Returns the bounds and the unshifted keys of all clusters, by rank, for a search through `runs`.
  BoxRuns boxes(std::span<Range> runs) const {
    return {.low = {low_[0].data(), low_[1].data(), low_[2].data()},
            .high = {high_[0].data(), high_[1].data(), high_[2].data()},
            .keys = keys_.data(),
            .runs = runs};
  }

  std::size_t bytes() const { return sort_.bytes() + sources_.bytes() + clusters_.size() * cluster_bytes; }

 private:
  using Point = PointSort::Point;

  static constexpr std::size_t cluster_bytes = 2 * sizeof(Bounds) + sizeof(Index) + sizeof(ImageKey);

  void plan(const Vec3& spread, std::size_t n, std::size_t domains);
  void number_clusters(Range domain);
  void fill_column(Group& column, std::span<const Point> points, std::span<const Keyed> sorted);

  std::size_t width_ = 1;
  PointSort sort_;
  DomainCurve curve_;
  Buffer<Group> slabs_;
  Buffer<Group> columns_;
  Buffer<std::size_t> column_ends_;  ///< In particles.
  Buffer<Index> sources_;
  Buffer<Bounds> clusters_;
  Buffer<Index> ranks_;
  std::array<Buffer<float>, 3> low_, high_;
  Buffer<ImageKey> keys_;
};

}  // namespace bench_md::cpu

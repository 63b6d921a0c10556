#pragma once

#include <optional>
#include <span>

#include "kernels/cpu/buffer.h"
#include "kernels/cpu/cluster/cluster_kernels.h"
#include "kernels/cpu/cluster/cluster_tiling.h"

namespace bench_md::cpu {

ImageShifts image_shifts(const Box& box);

/// Clusters of another process. In the arrays they begin at cluster `first`.
struct ForeignClusters {
  const ClusterTiling* tiling;
  std::size_t first;
};

/// Finds, by bounding boxes, the cluster images that may be within reach of a cluster. Each pair of
/// clusters is found from one end only: from the one with the lower rank in the tiling.
class ClusterSearch {
 public:
  /// Starts a search. With `foreign` it finds only those clusters, and finds every pair with them, as they
  /// have no rows of their own.
  void begin(const ClusterTiling& tiling, const Box& box, double reach, NearBoxes near_boxes,
             std::optional<std::span<const ForeignClusters>> foreign = {});

  /// It is fastest if the clusters of a column are asked for one after the other, upwards. The result lasts
  /// until the next call.
  Buffer<ImageKey>& candidates(std::size_t cluster);

  std::size_t box_tests() const { return box_tests_; }

 private:
  /// The columns of one source that are near ours under one periodic shift.
  struct Image {
    ForeignClusters source;
    Vector3<float> shift;
    ImageKey key_offset;  ///< Adding this to an unshifted key of the source gives that of the image.
    float low_z, high_z;
    Range runs;
  };

  void enter_column(std::size_t column);
  void add_source(const ForeignClusters& source);
  void add_images(const ForeignClusters& source, Range slabs, int shift_x, int shift_y);
  Vector3<float> shift(int x, int y, int z) const;

  const ClusterTiling* tiling_ = nullptr;
  std::optional<std::span<const ForeignClusters>> foreign_;
  NearBoxes near_boxes_ = nullptr;
  Vector3<float> sides_;
  float reach_ = 0;
  std::size_t column_ = 0;
  Range ahead_;  ///< The ranks in the current column that the runs can still serve.
  std::size_t box_tests_ = 0;
  Buffer<Image> images_;
  Buffer<Range> runs_;  ///< Each holds the ranks of one column that are not yet too far below.
  std::size_t most_found_ = 0;
  Buffer<ImageKey> found_;
};

}  // namespace bench_md::cpu

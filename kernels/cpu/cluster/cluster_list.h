#pragma once

#include "kernels/cpu/cluster/cluster_search.h"

namespace bench_md::cpu {

/// The list of one thread, which owns a run of clusters. A partner that another thread owns, or that lies
/// across a periodic boundary, is replaced by a ghost: a private, shifted copy. So the force loop needs no
/// minimum image and no atomics, and its extra memory follows the surface of the run, not N.
class ClusterList {
 public:
  Work build(Range clusters, const ClusterTiling& tiling, const Box& box, const GapQuery& query,
             const ClusterKernels& kernels);

  /// Gives the ghosts their places in the cluster arrays, from `first` on.
  void place_ghosts(std::size_t first);

  ClusterRows rows() const { return {clusters_, counts_.data(), partners_.data(), gaps_.data()}; }
  std::size_t ghost_count() const { return ghosts_.size(); }
  std::size_t partner_count() const { return partners_.size(); }

  /// Copies positions and movements to the ghosts, and zeroes their forces.
  void refresh_ghosts(const ClusterArrays& arrays, const ImageShifts& shifts) const;

  /// Adds the forces on the ghosts of `originals` to those clusters.
  void return_ghost_forces(const ClusterArrays& arrays, Range originals) const;

  std::size_t bytes() const { return counts_.bytes() + partners_.bytes() + gaps_.bytes() + ghosts_.bytes(); }

 private:
  void append_row(std::span<const ImageKey> partners);

  Range clusters_;
  std::size_t width_ = 0;
  Buffer<Index> counts_;
  Buffer<Index> partners_;
  Buffer<Quanta> gaps_;
  Buffer<ImageKey> ghosts_;  ///< Sorted, and so in the order of their originals.
  std::size_t first_ghost_ = 0;

  ClusterSearch search_;
  Buffer<Quanta> row_gaps_;
  Buffer<Keyed> ghost_uses_;  ///< An image, and the place in `partners_` that refers to it.
  hwy::Sorter sorter_;
};

}  // namespace bench_md::cpu

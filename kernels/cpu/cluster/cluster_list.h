#pragma once

#include "kernels/cpu/cluster/cluster_search.h"

namespace bench_md::cpu {

/// The list of one thread, which owns a run of clusters. A partner that another thread owns, or that lies
/// across a periodic boundary, is replaced by a ghost: a private, shifted copy. So the force loop needs no
/// minimum image and no atomics, and its extra memory follows the surface of the run, not N.
class ClusterList {
 public:
  /// With `foreign`, the list holds the pairs with those clusters and no others.
  Work build(Range clusters, const ClusterTiling& tiling, const Box& box, const GapQuery& query,
             const ListKernels& kernels, std::optional<std::span<const ForeignClusters>> foreign = {});

  /// Gives the ghosts their places in the cluster arrays, from `first` on.
  void place_ghosts(std::size_t first);

  ClusterRows rows() const { return {clusters_, counts_.data(), partners_.data(), gaps_.data(), !foreign_}; }
  Ghosts ghosts() const { return {ghosts_.span(), first_ghost_}; }

  std::size_t bytes() const { return counts_.bytes() + partners_.bytes() + gaps_.bytes() + ghosts_.bytes(); }

 private:
  void hand_on(std::span<const Turned> turned);
  void take_over(std::size_t cluster, Buffer<ImageKey>& partners, std::size_t width);
  void append_row(std::span<const ImageKey> partners, const ListKernels& kernels);

  Range clusters_;
  bool foreign_ = false;
  Buffer<Index> counts_;
  Buffer<Index> partners_;
  Buffer<Quanta> gaps_;
  Buffer<ImageKey> ghosts_;
  std::size_t first_ghost_ = 0;

  ClusterSearch search_;
  Buffer<Quanta> row_gaps_;
  Buffer<Turned> row_turned_;
  /// Turned pairs that wait for their row, as one chain for each row and one of free places.
  Buffer<Turned> waiting_;
  Buffer<Index> first_waiting_;
  Index first_free_ = 0;
  Buffer<Keyed> ghost_uses_;  ///< An image, and the place in `partners_` that refers to it.
  hwy::Sorter sorter_;
};

}  // namespace bench_md::cpu

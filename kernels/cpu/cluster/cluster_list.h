#pragma once

#include <bitset>

#include "kernels/cpu/cluster/cluster_search.h"

namespace bench_md::cpu {

/// The list of one thread, which owns a run of clusters. A partner that another thread owns, or that lies
/// across a periodic boundary, is replaced by a ghost: a private, shifted copy. So the force loop needs no
/// minimum image and no atomics, and its extra memory follows the surface of the run, not N.
class ClusterList {
 public:
  /// Builds the rows of `clusters`. With `foreign`, the rows hold only the pairs with those clusters of other
  /// ranks.
  Work build(Range clusters, const ClusterTiling& tiling, const Box& box, const GapQuery& query,
             const ListKernels& kernels, std::optional<std::span<const ForeignClusters>> foreign = {});

  /// Gives the ghosts their places in the cluster arrays, from `first` on.
  void place_ghosts(std::size_t first);

  ClusterRows rows() const {
    return {.clusters = clusters_,
            .counts = counts_.data(),
            .partners = partners_.data(),
            .gaps = gaps_.data(),
            .with_inside = !foreign_};
  }
  Ghosts ghosts() const { return {ghosts_.span(), first_ghost_}; }
  std::span<const ImageKey> ghost_keys() const { return ghosts_.span(); }

  /// Rules out most ranges that have no ghost in this list, without a search.
  bool may_have_ghosts_of(Range originals) const {
    for (std::size_t block = originals.begin >> block_bits_;
         block < has_ghosts_.size() && block << block_bits_ < originals.end; ++block) {
      if (has_ghosts_[block]) return true;
    }
    return false;
  }

  /// Returns the number of partners in each row and all rows before it.
  std::span<const Index> row_ends() const { return row_ends_.span(); }

  std::size_t bytes() const { return counts_.bytes() + partners_.bytes() + gaps_.bytes() + ghosts_.bytes(); }

 private:
  void collect_ghosts();
  void defer_to_later_rows(std::span<const SwappedPair> swapped);
  void append_deferred(std::size_t cluster, Buffer<ImageKey>& partners, std::size_t width);
  void append_row(std::span<const ImageKey> partners, const ListKernels& kernels);

  Range clusters_;
  bool foreign_ = false;
  Buffer<Index> counts_;
  Buffer<Index> row_ends_;
  Buffer<Index> partners_;
  Buffer<Quanta> gaps_;
  Buffer<ImageKey> ghosts_;
  std::size_t first_ghost_ = 0;
  /// Has one bit for each block of 2^block_bits_ clusters.
  std::bitset<512> has_ghosts_;
  unsigned block_bits_ = 0;

  ClusterSearch search_;
  Buffer<Quanta> row_gaps_;
  Buffer<SwappedPair> row_swapped_;
  /// Swapped pairs wait here until their row is built. They form one linked list for each row, which begins
  /// at `first_waiting_`, and one of free places.
  Buffer<SwappedPair> waiting_;
  Buffer<Index> first_waiting_;
  Index first_free_ = 0;
  /// Each holds an ImageKey and the place in `partners_` that refers to its ghost.
  Buffer<Keyed> ghost_uses_;
  hwy::Sorter sorter_;
};

}  // namespace bench_md::cpu

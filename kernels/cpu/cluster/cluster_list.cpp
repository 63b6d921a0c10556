#include "kernels/cpu/cluster/cluster_list.h"

#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

namespace bench_md::cpu {
namespace {

constexpr Index end_of_chain = std::numeric_limits<Index>::max();

}  // namespace

Work ClusterList::build(Range clusters, const ClusterTiling& tiling, const Box& box, const GapQuery& query,
                        const ListKernels& kernels, std::optional<std::span<const ForeignClusters>> foreign) {
  clusters_ = clusters;
  foreign_ = foreign.has_value();
  counts_.clear();
  row_ends_.clear();
  partners_.clear();
  gaps_.clear();
  ghosts_.clear();
  ghost_uses_.clear();
  waiting_.clear();
  first_free_ = end_of_chain;
  first_waiting_.resize(clusters.size());
  std::ranges::fill(first_waiting_.span(), end_of_chain);

  search_.begin(tiling, box, query.cutoff + quanta_per_skin * query.quantum, kernels.near_boxes, foreign);
  std::size_t measured = 0;
  for (std::size_t cluster = clusters.begin; cluster < clusters.end; ++cluster) {
    Buffer<ImageKey>& partners = search_.candidates(cluster);
    row_gaps_.resize(partners.size() * kernels.width);
    row_swapped_.resize(partners.size());
    const MeasuredRow row = kernels.measure_row(query, cluster, clusters.end, partners.span(),
                                                row_gaps_.data(), row_swapped_.data());
    measured += row.measured;
    partners.resize(row.kept);
    defer_to_later_rows(row_swapped_.span().first(row.turned));
    append_deferred(cluster, partners, kernels.width);
    append_row(partners.span(), kernels);
  }
  std::fill_n(gaps_.room_for(partner_batch), partner_batch, unreachable);
  if (partners_.size() > std::numeric_limits<Index>::max()) throw std::bad_alloc();
  collect_ghosts();

  const auto lanes = static_cast<double>(kernels.width);
  const double cluster_bytes = 3 * lanes * static_cast<double>(kernels.real_bytes);
  constexpr Work box_test{.flops = 2 * vector_add_flops + squared_norm_flops,
                          .bytes_requested = sizeof(Bounds) + 2 * sizeof(ImageKey)};
  // Choosing the row for a pair takes a difference and a sum over the lanes.
  const double choice_flops = 1 + std::log2(lanes);
  const Work measure_gaps{
      .flops = lanes * (vector_add_flops + distance_flops * lanes + choice_flops + to_quanta_flops),
      .bytes_requested = cluster_bytes + 2 * lanes * sizeof(Quanta)};
  return search_.box_tests() * box_test + measured * measure_gaps + bytes() * sweep(1) +
         clusters.size() * sweep(cluster_bytes + sizeof(Bounds));
}

void ClusterList::collect_ghosts() {
  has_ghosts_.reset();
  if (ghost_uses_.size() == 0) return;
  // Sorting brings the uses of each image together, so that it gets only one ghost.
  sorter_(ghost_uses_.data(), ghost_uses_.size(), hwy::SortAscending());
  ImageKey* keys = ghosts_.room_for(ghost_uses_.size());
  std::size_t last = 0;
  keys[0] = key_of(ghost_uses_[0]);
  for (const Keyed use : ghost_uses_.span()) {
    last += static_cast<std::size_t>(keys[last] != key_of(use));
    keys[last] = key_of(use);
  }
  ghosts_.resize(last + 1);
  block_bits_ = static_cast<unsigned>(std::bit_width(keys[last] / image_slots / has_ghosts_.size()));
  for (const ImageKey key : ghosts_.span()) has_ghosts_[key / image_slots >> block_bits_] = true;
}

void ClusterList::defer_to_later_rows(std::span<const SwappedPair> swapped) {
  for (const SwappedPair& pair : swapped) {
    if (first_free_ == end_of_chain) {
      first_free_ = static_cast<Index>(waiting_.size());
      waiting_.push_back({.next = end_of_chain});
    }
    const Index place = std::exchange(first_free_, waiting_[first_free_].next);
    waiting_[place] = pair;
    waiting_[place].next = std::exchange(first_waiting_[pair.row - clusters_.begin], place);
  }
}

// Appends the swapped pairs that earlier rows left for `cluster`, and frees their places.
void ClusterList::append_deferred(std::size_t cluster, Buffer<ImageKey>& partners, std::size_t width) {
  row_gaps_.resize(partners.size() * width);
  for (Index place = first_waiting_[cluster - clusters_.begin]; place != end_of_chain;) {
    SwappedPair& pair = waiting_[place];
    partners.push_back(pair.partner * image_slots + unshifted);
    std::memcpy(row_gaps_.room_for(widest_cluster), pair.gaps.data(), widest_cluster);
    row_gaps_.resize(row_gaps_.size() + width);
    place = std::exchange(pair.next, std::exchange(first_free_, place));
  }
}

void ClusterList::append_row(std::span<const ImageKey> partners, const ListKernels& kernels) {
  counts_.push_back(static_cast<Index>(partners.size()));
  kernels.transpose_gaps(row_gaps_.data(), partners.size(), gaps_.room_for(row_gaps_.size()));
  gaps_.resize(gaps_.size() + row_gaps_.size());

  const std::size_t first = partners_.size();
  const Range own = clusters_;
  Index* row = partners_.room_for(partners.size());
  Keyed* uses = ghost_uses_.room_for(partners.size());
  std::size_t ghosts = 0;
  for (std::size_t k = 0; k < partners.size(); ++k) {
    const ImageKey key = partners[k];
    row[k] = key / image_slots;
    // To avoid a branch, every partner is written as a use of a ghost, but only those that need one are kept.
    uses[ghosts] = keyed(key, first + k);
    ghosts += static_cast<std::size_t>(key % image_slots != unshifted) |
              static_cast<std::size_t>(key / image_slots - own.begin >= own.size());
  }
  partners_.resize(first + partners.size());
  row_ends_.push_back(static_cast<Index>(partners_.size()));
  ghost_uses_.resize(ghost_uses_.size() + ghosts);
}

void ClusterList::place_ghosts(std::size_t first) {
  first_ghost_ = first;
  std::size_t ghost = 0;
  for (const Keyed use : ghost_uses_.span()) {
    ghost += ghosts_[ghost] != key_of(use) ? 1 : 0;
    partners_[index_of(use)] = static_cast<Index>(first + ghost);
  }
}

}  // namespace bench_md::cpu

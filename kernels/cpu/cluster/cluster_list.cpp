#include "kernels/cpu/cluster/cluster_list.h"

#include <limits>

namespace bench_md::cpu {

Work ClusterList::build(Range clusters, const ClusterTiling& tiling, const Box& box, const GapQuery& query,
                        const ClusterKernels& kernels) {
  clusters_ = clusters;
  width_ = kernels.width;
  counts_.clear();
  partners_.clear();
  gaps_.clear();
  ghosts_.clear();
  ghost_uses_.clear();

  search_.begin(tiling, box, query.cutoff + quanta_per_skin * query.quantum);
  std::size_t measured = 0;
  for (std::size_t cluster = clusters.begin; cluster < clusters.end; ++cluster) {
    const std::span<ImageKey> candidates = search_.candidates(cluster);
    Quanta* gaps = row_gaps_.room_for(candidates.size() * width_);
    append_row(candidates.first(kernels.measure_gaps(query, cluster, candidates, gaps)));
    measured += candidates.size();
  }
  std::fill_n(gaps_.room_for(partner_batch), partner_batch, unreachable);
  if (partners_.size() > std::numeric_limits<Index>::max()) throw std::bad_alloc();

  sorter_(ghost_uses_.data(), ghost_uses_.size(), hwy::SortAscending());
  for (const Keyed use : ghost_uses_.span()) {
    if (ghosts_.size() == 0 || ghosts_.span().back() != key_of(use)) ghosts_.push_back(key_of(use));
  }

  const auto lanes = static_cast<double>(width_);
  return search_.box_tests() * Work{6 + 5, sizeof(Bounds) + 2 * sizeof(ImageKey)} +
         measured * Work{lanes * (3 + 8 * lanes + 3), (lanes + 1) * sizeof(Vec3) + 2 * lanes} +
         bytes() * sweep(1) + clusters.size() * sweep(lanes * sizeof(Vec3) + sizeof(Bounds));
}

void ClusterList::append_row(std::span<const ImageKey> partners) {
  const std::size_t count = partners.size();
  const std::size_t width = width_;
  counts_.push_back(static_cast<Index>(count));

  const Quanta* by_partner = row_gaps_.data();
  Quanta* by_lane = gaps_.room_for(count * width);
  for (std::size_t lane = 0; lane < width; ++lane) {
    for (std::size_t k = 0; k < count; ++k) by_lane[lane * count + k] = by_partner[k * width + lane];
  }
  gaps_.resize(gaps_.size() + count * width);

  for (const ImageKey key : partners) {
    const Index cluster = key / image_slots;
    if (key % image_slots != unshifted || cluster >= clusters_.end)
      ghost_uses_.push_back(keyed(key, partners_.size()));
    partners_.push_back(cluster);
  }
}

void ClusterList::place_ghosts(std::size_t first) {
  first_ghost_ = first;
  std::size_t ghost = 0;
  for (const Keyed use : ghost_uses_.span()) {
    if (ghosts_[ghost] != key_of(use)) ++ghost;
    partners_[index_of(use)] = static_cast<Index>(first + ghost);
  }
}

void ClusterList::refresh_ghosts(const ClusterArrays& arrays, const ImageShifts& shifts) const {
  const std::size_t width = width_;
  for (std::size_t g = 0; g < ghosts_.size(); ++g) {
    const std::size_t original = ghosts_[g] / image_slots;
    const Vec3 shift = shifts[ghosts_[g] % image_slots];
    const double* from = arrays.positions + original * 3 * width;
    double* to = arrays.positions + (first_ghost_ + g) * 3 * width;
    for (int axis = 0; axis < 3; ++axis) {
      for (std::size_t lane = 0; lane < width; ++lane) *to++ = *from++ + shift[axis];
    }
    arrays.cluster_moved[first_ghost_ + g] = arrays.cluster_moved[original];
  }
  std::fill_n(arrays.forces + first_ghost_ * 3 * width, ghosts_.size() * 3 * width, 0.0);
}

void ClusterList::return_ghost_forces(const ClusterArrays& arrays, Range originals) const {
  const std::size_t stride = 3 * width_;
  const std::span<const ImageKey> ghosts = ghosts_.span();
  for (std::size_t g = std::ranges::lower_bound(ghosts, originals.begin * image_slots) - ghosts.begin();
       g < ghosts.size() && ghosts[g] / image_slots < originals.end; ++g) {
    const double* from = arrays.forces + (first_ghost_ + g) * stride;
    double* to = arrays.forces + ghosts[g] / image_slots * stride;
    for (std::size_t k = 0; k < stride; ++k) to[k] += from[k];
  }
}

}  // namespace bench_md::cpu

#include "kernels/cpu/cluster/cluster_search.h"

namespace bench_md::cpu {
namespace {

Bounds moved(const Bounds& bounds, Vector3<float> by) {
  return {bounds.low + by, bounds.high + by};
}

float squared_distance(const Bounds& a, const Bounds& b) {
  const Vector3<float> ahead = b.low - a.high;
  const Vector3<float> behind = a.low - b.high;
  return squared_norm(Vector3<float>{std::max(std::max(ahead.x, behind.x), 0.0F),
                                     std::max(std::max(ahead.y, behind.y), 0.0F),
                                     std::max(std::max(ahead.z, behind.z), 0.0F)});
}

const Bounds& bounds_of(const Bounds& bounds) {
  return bounds;
}
const Bounds& bounds_of(const Group& group) {
  return group.bounds;
}

// Those of `range`, which is in order along `axis`, that come within `reach` of `target` on that axis.
template <class Piece>
Range near_along(int axis, std::span<const Piece> pieces, Range range, const Bounds& target, float reach) {
  const auto first = std::partition_point(
      pieces.begin() + range.begin, pieces.begin() + range.end,
      [&](const Piece& p) { return bounds_of(p).high[axis] < target.low[axis] - reach; });
  const auto last = std::partition_point(first, pieces.begin() + range.end, [&](const Piece& p) {
    return bounds_of(p).low[axis] <= target.high[axis] + reach;
  });
  return {static_cast<std::size_t>(first - pieces.begin()), static_cast<std::size_t>(last - pieces.begin())};
}

std::size_t holder_of(std::span<const Group> groups, std::size_t member) {
  return std::ranges::partition_point(groups, [&](const Group& g) { return g.members.end <= member; }) -
         groups.begin();
}

constexpr std::uint32_t shift_index(int x, int y, int z) {
  return unshifted + 9 * x + 3 * y + z;
}

}  // namespace

ImageShifts image_shifts(const Box& box) {
  ImageShifts shifts;
  for (const int x : {-1, 0, 1}) {
    for (const int y : {-1, 0, 1}) {
      for (const int z : {-1, 0, 1})
        shifts[shift_index(x, y, z)] = {x * box.sides.x, y * box.sides.y, z * box.sides.z};
    }
  }
  return shifts;
}

void ClusterSearch::begin(const ClusterTiling& tiling, const Box& box, double reach) {
  tiling_ = &tiling;
  sides_ = vector_cast<float>(box.sides);
  // Bounds are in single precision: allow for several roundings of a coordinate.
  reach_ = static_cast<float>(reach + 1e-6 * (reach + box.longest_side()));
  column_end_ = 0;
  box_tests_ = 0;
}

Vector3<float> ClusterSearch::shift(int x, int y, int z) const {
  return {static_cast<float>(x) * sides_.x, static_cast<float>(y) * sides_.y,
          static_cast<float>(z) * sides_.z};
}

void ClusterSearch::enter_column(std::size_t column) {
  column_ = column;
  column_end_ = tiling_->columns()[column].members.end;
  images_.clear();
  runs_.clear();
  const std::span<const Group> slabs = tiling_->slabs();
  const std::size_t own_slab = holder_of(slabs, column);
  for (const int x : {0, 1}) {
    const Bounds target = moved(tiling_->columns()[column].bounds, -shift(x, 0, 0));
    const Range near = near_along(0, slabs, {x == 0 ? own_slab : 0, slabs.size()}, target, reach_);
    for (std::size_t slab = near.begin; slab < near.end; ++slab)
      add_slab(slab, x, x == 0 && slab == own_slab);
  }
}

void ClusterSearch::add_slab(std::size_t slab, int shift_x, bool own_slab) {
  const std::span<const Group> columns = tiling_->columns();
  for (int y = own_slab ? 0 : -1; y <= 1; ++y) {
    const bool from_own = own_slab && y == 0;
    const Range members = tiling_->slabs()[slab].members;
    const Bounds target = moved(columns[column_].bounds, -shift(shift_x, y, 0));
    const Range near =
        near_along(1, columns, {from_own ? column_ : members.begin, members.end}, target, reach_);
    for (std::size_t c = near.begin; c < near.end; ++c) add_column(c, shift_x, y, from_own && c == column_);
  }
}

// The own column is entered first, so it is run 0, and its unshifted clusters are the first images.
void ClusterSearch::add_column(std::size_t column, int shift_x, int shift_y, bool own_column) {
  const Bounds& own = tiling_->columns()[column_].bounds;
  const Group& other = tiling_->columns()[column];
  const std::size_t first = images_.size();
  for (int z = own_column ? 0 : -1; z <= 1; ++z) {
    const Vector3<float> by = shift(shift_x, shift_y, z);
    if (squared_distance(own, moved(other.bounds, by)) > reach_ * reach_) continue;
    const Range near = near_along(2, tiling_->clusters(), other.members, moved(own, -by), reach_);
    for (std::size_t c = near.begin; c < near.end; ++c) {
      images_.push_back({moved(tiling_->clusters()[c], by),
                         static_cast<ImageKey>(c * image_slots + shift_index(shift_x, shift_y, z))});
    }
  }
  if (images_.size() > first) runs_.push_back({first, images_.size()});
}

std::span<ImageKey> ClusterSearch::candidates(std::size_t cluster) {
  if (cluster >= column_end_) enter_column(holder_of(tiling_->columns(), cluster));
  const Bounds own = tiling_->clusters()[cluster];
  const float reach_squared = reach_ * reach_;
  const float below = own.low.z - reach_;
  const float above = own.high.z + reach_;
  const Image* images = images_.data();
  ImageKey* found = found_.room_for(images_.size());
  std::size_t count = 0;
  runs_[0].begin = cluster - tiling_->columns()[column_].members.begin + 1;
  for (Range& run : runs_.span()) {
    while (run.begin < run.end && images[run.begin].bounds.high.z < below) ++run.begin;
    std::size_t k = run.begin;
    for (; k < run.end && images[k].bounds.low.z <= above; ++k) {
      found[count] = images[k].key;
      count += squared_distance(own, images[k].bounds) <= reach_squared ? 1 : 0;
    }
    box_tests_ += k - run.begin;
  }
  return {found, count};
}

}  // namespace bench_md::cpu

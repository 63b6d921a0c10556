#include "kernels/cpu/cluster/cluster_search.h"

#include <limits>

namespace bench_md::cpu {
namespace {

Bounds moved(const Bounds& bounds, Vector3<float> by) {
  return {bounds.low + by, bounds.high + by};
}

// Returns the squared distance between the shadows of two boxes on the xy plane.
float squared_distance_in_xy(const Bounds& a, const Bounds& b) {
  const float x = std::max({b.low.x - a.high.x, a.low.x - b.high.x, 0.0F});
  const float y = std::max({b.low.y - a.high.y, a.low.y - b.high.y, 0.0F});
  return x * x + y * y;
}

// Returns the groups in `range` that come within `reach` of `target` along `axis`. They must be in order
// along it. Most periodic shifts bring none in reach, which the two ends show without a search.
Range near_along(int axis, std::span<const Group> groups, Range range, const Bounds& target, float reach) {
  const auto too_low = [&](const Group& g) { return g.bounds.high[axis] < target.low[axis] - reach; };
  const auto too_high = [&](const Group& g) { return g.bounds.low[axis] > target.high[axis] + reach; };
  if (range.size() == 0 || too_low(groups[range.end - 1]) || too_high(groups[range.begin])) return {};
  const auto end = groups.begin() + range.end;
  const auto first = std::partition_point(groups.begin() + range.begin, end, too_low);
  const auto last = std::find_if(first, end, too_high);
  return {static_cast<std::size_t>(first - groups.begin()), static_cast<std::size_t>(last - groups.begin())};
}

// Returns the group that contains `member`.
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

void ClusterSearch::begin(const ClusterTiling& tiling, const Box& box, double reach, NearBoxes near_boxes,
                          std::optional<std::span<const ForeignClusters>> foreign) {
  foreign_ = foreign;
  tiling_ = &tiling;
  near_boxes_ = near_boxes;
  // The images along an axis that is not periodic are put out of reach.
  for (int axis = 0; axis < 3; ++axis)
    sides_[axis] =
        static_cast<float>(box.periodic(axis) ? box.sides[axis] : 4 * (box.longest_side() + reach));
  // Bounds are in single precision: allow for several roundings of a coordinate.
  reach_ = static_cast<float>(reach + 1e-6 * (reach + box.longest_side()));
  ahead_ = {};
  box_tests_ = 0;
}

Vector3<float> ClusterSearch::shift(int x, int y, int z) const {
  return {static_cast<float>(x) * sides_.x, static_cast<float>(y) * sides_.y,
          static_cast<float>(z) * sides_.z};
}

void ClusterSearch::enter_column(std::size_t column) {
  column_ = column;
  images_.clear();
  runs_.clear();
  most_found_ = BoxRuns::box_slack;
  if (!foreign_) add_source({tiling_, 0});
  for (const ForeignClusters& source : foreign_.value_or(std::span<const ForeignClusters>()))
    add_source(source);
}

// The own column is entered first and unshifted, so it is run 0.
void ClusterSearch::add_source(const ForeignClusters& source) {
  const std::span<const Group> slabs = source.tiling->slabs();
  const std::size_t own_slab = foreign_ ? 0 : holder_of(slabs, column_);
  for (int x = foreign_ ? -1 : 0; x <= 1; ++x) {
    const Bounds target = moved(tiling_->columns()[column_].bounds, -shift(x, 0, 0));
    const Range near = near_along(0, slabs, {x == 0 ? own_slab : 0, slabs.size()}, target, reach_);
    if (near.size() == 0) continue;
    for (const int y : {0, -1, 1}) add_images(source, near, x, y);
  }
}

void ClusterSearch::add_images(const ForeignClusters& source, Range slabs, int shift_x, int shift_y) {
  const std::span<const Group> columns = source.tiling->columns();
  const Bounds target = moved(tiling_->columns()[column_].bounds, -shift(shift_x, shift_y, 0));
  // Of our own slab, the columns before ours find their pairs with us, and so do its images below along y.
  const bool with_own_slab = !foreign_ && shift_x == 0;
  const bool with_own_column = with_own_slab && shift_y == 0;
  const std::size_t first_run = runs_.size();
  float low_z = std::numeric_limits<float>::infinity();
  float high_z = -low_z;
  for (std::size_t slab = slabs.begin + (with_own_slab && shift_y < 0 ? 1 : 0); slab < slabs.end; ++slab) {
    Range members = source.tiling->slabs()[slab].members;
    if (with_own_column && slab == slabs.begin) members.begin = column_;
    const Range near = near_along(1, columns, members, target, reach_);
    for (const Group& column : columns.subspan(near.begin, near.size())) {
      if (squared_distance_in_xy(target, column.bounds) > reach_ * reach_) continue;
      runs_.push_back(column.members);
      most_found_ += 3 * column.members.size();
      low_z = std::min(low_z, column.bounds.low.z);
      high_z = std::max(high_z, column.bounds.high.z);
    }
  }
  const Range unshifted_runs{first_run, runs_.size()};
  for (const int z : {0, -1, 1}) {
    const Vector3<float> by = shift(shift_x, shift_y, z);
    if (low_z + by.z > target.high.z + reach_ || high_z + by.z < target.low.z - reach_) continue;
    Range runs = unshifted_runs;
    if (z != 0) {
      // Our own column meets only its image above.
      const Range copied{first_run + (with_own_column && z < 0 ? 1 : 0), unshifted_runs.end};
      runs = {runs_.size(), runs_.size() + copied.size()};
      runs_.resize(runs.end);
      std::copy_n(runs_.data() + copied.begin, copied.size(), runs_.data() + runs.begin);
    }
    const auto key_offset =
        static_cast<ImageKey>(source.first * image_slots + shift_index(shift_x, shift_y, z) - unshifted);
    images_.push_back({source, by, key_offset, low_z + by.z, high_z + by.z, runs});
  }
}

Buffer<ImageKey>& ClusterSearch::candidates(std::size_t cluster) {
  const std::size_t rank = tiling_->rank_of(cluster);
  if (rank < ahead_.begin || rank >= ahead_.end) enter_column(holder_of(tiling_->columns(), rank));
  ahead_ = {rank + 1, tiling_->columns()[column_].members.end};
  if (!foreign_) runs_[0] = ahead_;
  const Bounds& own = tiling_->clusters()[cluster];
  found_.clear();
  ImageKey* next = found_.room_for(most_found_);
  for (const Image& image : images_.span()) {
    if (image.low_z > own.high.z + reach_ || image.high_z < own.low.z - reach_) continue;
    const BoxRuns boxes =
        image.source.tiling->boxes(runs_.span().subspan(image.runs.begin, image.runs.size()));
    const BoxHits hits = near_boxes_(boxes, moved(own, -image.shift), reach_, next);
    for (std::size_t k = 0; image.key_offset != 0 && k < hits.found; ++k) next[k] += image.key_offset;
    next += hits.found;
    box_tests_ += hits.tested;
  }
  found_.resize(static_cast<std::size_t>(next - found_.data()));
  return found_;
}

}  // namespace bench_md::cpu

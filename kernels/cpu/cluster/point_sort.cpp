#include "kernels/cpu/cluster/point_sort.h"

#include <bit>
#include <cmath>
#include <numeric>

namespace bench_md::cpu {
namespace {

// Positive floats sort as their bits do, and negative ones the other way round.
std::uint32_t sort_key(float coordinate) {
  const auto bits = std::bit_cast<std::uint32_t>(coordinate);
  return bits ^ ((0U - (bits >> 31U)) | 1U << 31U);
}

float coordinate_of(Keyed item) {
  const std::uint32_t key = key_of(item);
  return std::bit_cast<float>(key ^ (((key >> 31U) - 1U) | 1U << 31U));
}

}  // namespace

// The index breaks ties, so that even a lattice plane can be cut at any rank.
Keyed PointSort::along(int axis, Index point) const {
  return keyed(sort_key(points_[point][axis]), point);
}

Vec3 PointSort::begin(std::span<const Point> points, std::size_t members) {
  points_ = points;
  members_.resize(members);
  binned_.resize(points.size());
  items_.resize(points.size());
  std::array<Keyed, 4 * bins> sample{};
  const std::size_t count = std::min(points.size(), sample.size());
  Vec3 spread;
  for (const int axis : {2, 1, 0}) {
    // A multiplicative hash picks the sample, as an even stride could coincide with a lattice's period.
    for (std::size_t k = 0; k < count; ++k)
      sample[k] =
          along(axis, static_cast<Index>(count == points.size() ? k : k * 2654435761U % points.size()));
    members_[0].sorter(sample.data(), count, hwy::SortAscending());
    spread[axis] = coordinate_of(sample[count - 1 - count / 10]) - coordinate_of(sample[count / 10]);
  }
  for (std::size_t bin = 1; bin < bins; ++bin) splitters_[bin] = sample[bin * count / bins];
  return spread;
}

std::size_t PointSort::bin_of(Keyed item) const {
  std::size_t bin = 0;
  for (std::size_t step = bins / 2; step > 0; step /= 2)
    bin += step * static_cast<std::size_t>(splitters_[bin + step] <= item);
  return bin;
}

void PointSort::bin(std::size_t member) {
  const Range mine = share(points_.size(), member, members_.size());
  Member& own = members_[member];
  own.counts.resize(mine.size());
  Index* bin_by_point = own.counts.data();
  own.bin_starts.fill(0);
  for (std::size_t k = 0; k < mine.size(); ++k) {
    bin_by_point[k] = static_cast<Index>(bin_of(along(0, static_cast<Index>(mine.begin + k))));
    ++own.bin_starts[bin_by_point[k]];
  }
  // Each bin is filled from its end, which leaves its start behind.
  std::partial_sum(own.bin_starts.begin(), own.bin_starts.end(), own.bin_starts.begin());
  for (std::size_t k = 0; k < mine.size(); ++k)
    binned_[mine.begin + --own.bin_starts[bin_by_point[k]]] = along(0, static_cast<Index>(mine.begin + k));
}

std::size_t PointSort::points_before(std::size_t bin) const {
  std::size_t points = 0;
  for (std::size_t member = 0; member < members_.size(); ++member) points += members_[member].bin_starts[bin];
  return points;
}

// Moves the items by a counting sort on equal intervals of their coordinate, and then sorts only the
// intervals that one of `ends` falls in. The ends are ranks, and the lowest item has rank `first_rank`.
void PointSort::partition(Member& own, std::span<const Keyed> from, Keyed* to,
                          std::span<const std::size_t> ends, std::size_t first_rank) {
  Keyed lowest = from.front();
  Keyed highest = from.front();
  for (const Keyed item : from) {
    lowest = std::min(lowest, item);
    highest = std::max(highest, item);
  }
  const std::size_t intervals = from.size() / 4 + 1;
  const double low = coordinate_of(lowest);
  const double extent = coordinate_of(highest) - low;
  const double per_length = extent > 0 ? static_cast<double>(intervals - 1) / extent : 0;
  const auto interval_of = [&](Keyed item) {
    return static_cast<Index>((coordinate_of(item) - low) * per_length);
  };
  own.counts.resize(intervals + 1);
  const std::span<Index> starts = own.counts.span();
  std::ranges::fill(starts, 0);
  for (const Keyed item : from) ++starts[interval_of(item)];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (const Keyed item : from) to[--starts[interval_of(item)]] = item;

  std::size_t sorted_up_to = 0;
  for (const std::size_t end : ends) {
    const std::size_t cut = end - first_rank;
    if (cut <= sorted_up_to || cut >= from.size()) continue;
    const Index interval = interval_of(to[cut]);
    sorted_up_to = starts[interval + 1];
    own.sorter(to + starts[interval], sorted_up_to - starts[interval], hwy::SortAscending());
  }
}

void PointSort::cut_slab(std::size_t member, Range slots, std::span<const std::size_t> column_ends) {
  const auto bins_up_to = [&](std::size_t rank) {
    std::size_t bin = 0;
    for (std::size_t step = bins / 2; step > 0; step /= 2)
      bin += points_before(bin + step) <= rank ? step : 0;
    return bin;
  };
  const Range wanted{bins_up_to(slots.begin), bins_up_to(slots.end - 1) + 1};
  const std::size_t first_rank = points_before(wanted.begin);
  Member& own = members_[member];
  own.gathered.resize(points_before(wanted.end) - first_rank);
  own.spare.resize(own.gathered.size());
  Keyed* next = own.gathered.data();
  for (std::size_t other = 0; other < members_.size(); ++other) {
    const Keyed* theirs = binned_.data() + share(points_.size(), other, members_.size()).begin;
    const auto& starts = members_[other].bin_starts;
    next = std::copy(theirs + starts[wanted.begin], theirs + starts[wanted.end], next);
  }
  partition(own, own.gathered.span(), own.spare.data(), std::array{slots.begin, slots.end}, first_rank);

  const std::span<Keyed> slab = own.spare.span().subspan(slots.begin - first_rank, slots.size());
  for (Keyed& item : slab) item = along(1, index_of(item));
  partition(own, slab, items_.data() + slots.begin, column_ends, slots.begin);
}

std::span<const Keyed> PointSort::sort_column(std::size_t member, Range slots) {
  const std::span<Keyed> column = items_.span().subspan(slots.begin, slots.size());
  for (Keyed& item : column) item = along(2, index_of(item));
  members_[member].sorter(column.data(), column.size(), hwy::SortAscending());
  return column;
}

Work PointSort::work() const {
  const auto n = static_cast<double>(points_.size());
  constexpr Work bin_point = sweep(sizeof(Point) + sizeof(Keyed)) + Work{.bytes_requested = sizeof(Point)};
  constexpr Work cut_slab = sweep(sizeof(Point) + 2 * sizeof(Keyed));
  constexpr Work sort_column = sweep(sizeof(Point) + updated(sizeof(Keyed)));
  // Within the cache, each of the two partitions passes over its keys three times, and the quicksort of a
  // column about log2(n) / 9 times.
  const Work within_cache{.bytes_requested = (6 + std::log2(n) / 9) * updated(sizeof(Keyed))};
  return n * (bin_point + cut_slab + sort_column + within_cache);
}

}  // namespace bench_md::cpu

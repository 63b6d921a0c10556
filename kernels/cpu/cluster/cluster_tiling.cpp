#include "kernels/cpu/cluster/cluster_tiling.h"

#include <array>
#include <cmath>

namespace bench_md::cpu {
namespace {

Bounds joined(const Bounds& a, const Bounds& b) {
  return {{std::min(a.low.x, b.low.x), std::min(a.low.y, b.low.y), std::min(a.low.z, b.low.z)},
          {std::max(a.high.x, b.high.x), std::max(a.high.y, b.high.y), std::max(a.high.z, b.high.z)}};
}

template <class BoundsOf>
Bounds bounds_over(Range range, BoundsOf bounds_of) {
  Bounds bounds = bounds_of(range.begin);
  for (std::size_t i = range.begin + 1; i < range.end; ++i) bounds = joined(bounds, bounds_of(i));
  return bounds;
}

// Returns the numbers of pieces along x and y that make the clusters roughly cubes. A thin or flat axis stays
// in one piece.
std::array<std::size_t, 2> cuts_for(const Vec3& spread, std::size_t clusters) {
  std::array<double, 3> sorted{spread.x, spread.y, spread.z};
  std::ranges::sort(sorted, std::greater());
  const auto count = static_cast<double>(clusters);
  const double edge = std::max({sorted[0] / count, std::sqrt(sorted[0] * sorted[1] / count),
                                std::cbrt(sorted[0] * sorted[1] * sorted[2] / count)});
  const auto cuts = [&](double length) {
    return edge > 0 ? static_cast<std::size_t>(std::clamp(std::round(length / edge), 1.0, count)) : 1;
  };
  return {cuts(spread.x), cuts(spread.y)};
}

}  // namespace

void ClusterTiling::plan(const Vec3& spread, std::size_t n, std::size_t domains) {
  const std::size_t clusters = (n + width_ - 1) / width_;
  const auto [slabs, wanted_columns] = cuts_for(spread, clusters);
  const std::size_t columns_each = std::min(wanted_columns, clusters / slabs);
  curve_.plan(slabs, columns_each, clusters, domains);
  slabs_.resize(slabs);
  columns_.resize(slabs * columns_each);
  column_ends_.resize(columns_.size());
  for (std::size_t s = 0; s < slabs; ++s) slabs_[s].members = share(columns_.size(), s, slabs);
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    columns_[c].members = share(clusters, c, columns_.size());
    column_ends_[c] = std::min(columns_[c].members.end * width_, n);
  }
  sources_.resize(n);
  clusters_.resize(clusters);
  ranks_.resize(clusters);
  // What a vector reads past the last cluster is masked, but should not be uninitialised.
  const auto resize_with_slack = [&](auto& array) {
    array.clear();
    array.resize(clusters + BoxRuns::box_slack);
    std::ranges::fill(array.span().subspan(clusters), 0);
  };
  resize_with_slack(keys_);
  std::ranges::for_each(low_, resize_with_slack);
  std::ranges::for_each(high_, resize_with_slack);
}

// Within a domain the pieces of columns follow each other, so the search can work its way up each piece.
void ClusterTiling::number_clusters(Range domain) {
  std::size_t number = domain.begin;
  curve_.for_pieces(domain, [&](Range piece) {
    for (std::size_t rank = piece.begin; rank < piece.end; ++rank, ++number) {
      ranks_[number] = static_cast<Index>(rank);
      keys_[rank] = static_cast<ImageKey>(number * image_slots + unshifted);
    }
  });
}

void ClusterTiling::fill_column(Group& column, std::span<const Point> points, std::span<const Keyed> sorted) {
  column.bounds = bounds_over(column.members, [&](std::size_t rank) {
    const std::size_t number = keys_[rank] / image_slots;
    const std::span<const Keyed> own = sorted.subspan((rank - column.members.begin) * width_);
    const Bounds bounds = bounds_over({0, std::min(width_, own.size())}, [&](std::size_t lane) {
      const Index source = sources_[number * width_ + lane] = index_of(own[lane]);
      return Bounds{points[source], points[source]};
    });
    for (int axis = 0; axis < 3; ++axis) {
      low_[axis][rank] = bounds.low[axis];
      high_[axis][rank] = bounds.high[axis];
    }
    return clusters_[number] = bounds;
  });
}

Work ClusterTiling::build(const OpenMp& team, std::span<const Point> points, std::size_t width,
                          std::span<const Range> domains) {
  if (points.empty()) {
    slabs_.clear();
    columns_.clear();
    clusters_.clear();
    return {};
  }
  width_ = width;
  plan(sort_.begin(points, team.size()), points.size(), domains.size());
  for_shares(team, clusters_.size(), [&](std::size_t member, Range clusters) {
    sort_.bin(member);
    number_clusters(domains.empty() ? clusters : domains[member]);
  });
  const auto slots_of = [&](Range columns) {
    return Range{columns_[columns.begin].members.begin * width, column_ends_[columns.end - 1]};
  };
  for_shares(team, slabs_.size(), [&](std::size_t member, Range slabs) {
    for (const Group& slab : slabs_.span().subspan(slabs.begin, slabs.size())) {
      sort_.cut_slab(member, slots_of(slab.members),
                     column_ends_.span().subspan(slab.members.begin, slab.members.size()));
    }
  });
  for_shares(team, columns_.size(), [&](std::size_t member, Range columns) {
    for (std::size_t c = columns.begin; c < columns.end; ++c)
      fill_column(columns_[c], points, sort_.sort_column(member, slots_of({c, c + 1})));
  });
  for (Group& slab : slabs_.span())
    slab.bounds = bounds_over(slab.members, [&](std::size_t c) { return columns_[c].bounds; });
  return sort_.work() + (sources_.bytes() + clusters_.size() * cluster_bytes) * sweep(1);
}

}  // namespace bench_md::cpu

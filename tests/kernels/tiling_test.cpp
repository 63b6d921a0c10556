#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "kernels/cpu/cluster/cluster_tiling.h"

namespace bench_md::test {
namespace {

using Points = std::vector<Vector3<float>>;
constexpr std::size_t width = 4;

/// With `planes`, the points lie on a lattice, and most coordinates tie.
Points random_points(std::mt19937& random, std::size_t n, Vector3<float> sides, bool planes) {
  Points points(n);
  for (Vector3<float>& point : points) {
    for (int axis = 0; axis < 3; ++axis) {
      const float x = std::uniform_real_distribution<float>(-0.1F, 0.9F)(random) * sides[axis];
      point[axis] = planes ? std::round(x) : x;
    }
  }
  return points;
}

std::vector<cpu::Range> build_in_turns(cpu::ClusterTiling& tiling, const Points& points, int threads) {
  std::vector<cpu::Range> domains(threads);
  for (int k = 0; k < threads; ++k) domains[k] = cpu::share((points.size() + width - 1) / width, k, threads);
  cpu::TurnClock::Record turns;
  const cpu::TurnClock in_turns(turns);
  tiling.build(cpu::OpenMp(threads), points, width, domains);
  return domains;
}

void expect_in_order(std::span<const cpu::Group> groups, int axis) {
  for (std::size_t k = 1; k < groups.size(); ++k)
    EXPECT_LE(groups[k - 1].bounds.high[axis], groups[k].bounds.low[axis]);
}

TEST(Tiling, HoldsEveryPointOnceAndInOrderForAnyShapeAndTeam) {
  std::mt19937 random(5);
  cpu::ClusterTiling tiling;
  for (int trial = 0; trial < 200; ++trial) {
    const auto side = [&] { return std::array{0.0F, 1.0F, 10.0F, 30.0F}[random() % 4]; };
    const Points points =
        random_points(random, 1 + random() % 3000, {side(), side(), side()}, trial % 3 == 0);
    build_in_turns(tiling, points, static_cast<int>(1 + random() % 200));

    std::vector<Index> sources(points.size());
    for (std::size_t slot = 0; slot < points.size(); ++slot) {
      sources[slot] = tiling.source(slot);
      const cpu::Bounds& bounds = tiling.clusters()[slot / width];
      for (int axis = 0; axis < 3; ++axis) {
        const float x = points.at(sources[slot])[axis];
        ASSERT_TRUE(bounds.low[axis] <= x && x <= bounds.high[axis]) << "trial " << trial;
      }
    }
    std::ranges::sort(sources);
    ASSERT_EQ(std::ranges::adjacent_find(sources), sources.end()) << "trial " << trial;
    expect_in_order(tiling.slabs(), 0);
    for (const cpu::Group& slab : tiling.slabs())
      expect_in_order(tiling.columns().subspan(slab.members.begin, slab.members.size()), 1);
  }
}

// Two whole columns, which is what a run of the tiling's own order gives, span 32 + 3.2 + 1.6.
TEST(Tiling, DomainsAreCompact) {
  std::mt19937 random(6);
  cpu::ClusterTiling tiling;
  double sum_of_sides = 0;
  for (const cpu::Range domain :
       build_in_turns(tiling, random_points(random, 32'000, {32, 32, 32}, false), 192)) {
    const auto own = tiling.clusters().subspan(domain.begin, domain.size());
    for (int axis = 0; axis < 3; ++axis) {
      sum_of_sides += std::ranges::max(own, {}, [&](const auto& box) { return box.high[axis]; }).high[axis] -
                      std::ranges::min(own, {}, [&](const auto& box) { return box.low[axis]; }).low[axis];
    }
  }
  EXPECT_LT(sum_of_sides / 192, 1.4 * 3 * 32 / std::cbrt(192));
}

}  // namespace
}  // namespace bench_md::test

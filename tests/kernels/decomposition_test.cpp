#include "kernels/mpi/decomposition.h"

#include "kernels/mpi/load_balancer.h"
#include "tests/support/errors.h"

namespace bench_md::test {
namespace {

using mpi::Decomposition;

TEST(Decomposition, HasTheLeastSurface) {
  EXPECT_EQ(Decomposition::choose({{30, 30, 30}}, 8, 2.5).name(), "2x2x2");
  EXPECT_EQ(Decomposition::choose({{30, 30, 30}}, 4, 2.5).name(), "2x2x1");
  EXPECT_EQ(Decomposition::choose({{10, 10, 200}}, 8, 2.5).name(), "1x1x8");
  EXPECT_EQ(Decomposition::choose({{100, 100, 6}}, 9, 2.5).name(), "3x3x1");
  EXPECT_EQ(Decomposition::choose({{30, 30, 30}}, 4, 2.5, "4x1x1").name(), "4x1x1");
}

TEST(Decomposition, RefusesThinSubdomainsWithWhatFits) {
  const Box box{{8, 8, 6}};
  EXPECT_THAT([&] { Decomposition::choose(box, 32, 2.5); },
              throws_with<InputError>("32 ranks", "that fits is 18"));
  EXPECT_THAT([&] { Decomposition::choose(box, 7, 2.5); }, throws_with<InputError>("up to 7 it is 6"));
  EXPECT_THAT([&] { Decomposition::choose(box, 4, 2.5, "4x1x1"); },
              throws_with<InputError>("4x1x1", "as 2x2x1"));
  EXPECT_THAT([&] { Decomposition::choose(box, 4, 2.5, "2x1x1"); },
              throws_with<InputError>("needs 2 ranks, not 4"));
}

TEST(LoadBalancer, PlanesReachTheQuartilesInMovesThatKeepEveryParticleWithANeighbour) {
  constexpr double least_width = 3;
  Decomposition decomposition({{100, 10, 10}}, {4, 1, 1});
  mpi::LoadBalancer balancer;
  for (bool moved = true; moved;) {
    const Decomposition before = decomposition;
    balancer.begin(decomposition);
    for (int k = 0; k < 2000; ++k) balancer.add({60 + 0.01 * k, 5, 5}, 1);
    moved = balancer.move_planes(least_width);
    ASSERT_GE(decomposition.narrowest(), least_width);
    for (int k = 1; k < 4; ++k) {
      ASSERT_GE(decomposition.planes(0)[k], before.planes(0)[k - 1] + least_width);
      ASSERT_LE(decomposition.planes(0)[k], before.planes(0)[k + 1] - least_width);
    }
  }
  EXPECT_THAT(std::vector(decomposition.planes(0).begin(), decomposition.planes(0).end()),
              testing::Pointwise(testing::DoubleNear(0.3), {0.0, 65.0, 70.0, 75.0, 100.0}));
}

TEST(LoadBalancer, EvenOrNoWorkMovesNothing) {
  Decomposition decomposition({{10, 10, 10}}, {2, 2, 1});
  mpi::LoadBalancer balancer;
  balancer.begin(decomposition);
  EXPECT_FALSE(balancer.move_planes(3));
  balancer.add({1, 1, 1}, 100);
  balancer.add({9, 9, 1}, 101);
  EXPECT_FALSE(balancer.move_planes(3));
}

}  // namespace
}  // namespace bench_md::test

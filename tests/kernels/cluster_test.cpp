#include <map>

#include "kernels/cpu/cluster/cluster_kernels.h"
#include "tests/support/errors.h"
#include "tests/support/variant_test.h"

namespace bench_md::test {
namespace {

class Cluster : public VariantTest {};

// Without this, the tests "on every target" could all be running the best one.
TEST_P(Cluster, TheSelectedTargetIsTheOneThatRuns) {
  const std::map<std::string, std::size_t> widths{
      {"avx3", 8},     {"avx2", 4},      {"sse4", 2}, {"ssse3", 2}, {"scalar", 1},
      {"avx3_spr", 8}, {"avx3_zen4", 8}, {"sse2", 2}, {"neon", 2},  {"neon_without_aes", 2},
      {"emu128", 2}};
  variant_->start(generated("melt", 500), settings());
  if (!widths.contains(GetParam().simd)) GTEST_SKIP() << "its width is not known to this test";
  EXPECT_EQ(cpu::cluster_kernels<double>().list.width, widths.at(GetParam().simd));
}

// Tiles are switched on one by one as particles move, so every step between two builds is a new case.
TEST_P(Cluster, NoPairIsMissedOnAnyStep) {
  const State state = random_state({10, 11, 12}, 700, 21);
  variant_->start(state, settings());
  for (int step = 0; step < 60; ++step) {
    variant_->advance(1, 0.005);
    expect_reference_forces(state);
  }
  EXPECT_GE(variant_->work().neighbor_builds, 3);
  EXPECT_LE(variant_->work().neighbor_builds, 15);
}

TEST_P(Cluster, MoreThreadsThanClusters) {
  const State state = random_state({6, 6, 6}, 40, 22);
  variant_->start(state, {.cutoff = 2.5, .threads = 64});
  variant_->advance(30, 0.004);
  expect_reference_forces(state);
}

TEST_P(Cluster, CompactDomainsMissNoPair) {
  static const State state = random_state({13, 14, 15}, 1501, 23);
  for (const int threads : {8, 27, 100}) {
    cpu::TurnClock::Record turns;
    const cpu::TurnClock in_turns(turns);
    variant_->start(state, {.cutoff = 2.5, .threads = threads});
    variant_->advance(25, 0.005);
    expect_reference_forces(state);
  }
}

// Single precision rounds these coordinates to several quanta, and the gaps are measured in it.
TEST_P(Cluster, NoPairIsMissedFarFromTheOrigin) {
  if (single_precision()) GTEST_SKIP() << "its positions are that coarse too";
  State state = random_state({8, 8, 8}, 250, 24);
  state.box.sides = {2e6, 2e6, 2e6};
  for (Vec3& position : state.positions) position += Vec3{1.9e6, 1.9e6, 1.9e6};
  variant_->start(state, settings());
  for (int step = 0; step < 20; ++step) {
    variant_->advance(1, 0.005);
    EXPECT_EQ(variant_->compute_forces_and_totals().pairs,
              reference_forces(variant_->snapshot(state).state, 2.5).totals.pairs);
  }
}

TEST_P(Cluster, OutflowNeedsNoRebuild) {
  State state = random_state({10, 10, 10}, 500, 25);
  state.box.boundaries = {Boundary::periodic, Boundary::outflow, Boundary::outflow};
  variant_->start(state, settings());
  double steps_with_losses = 0;
  for (int step = 0; step < 60; ++step) {
    const std::size_t lost = variant_->sums().lost;
    variant_->advance(1, 0.004);
    steps_with_losses += variant_->sums().lost > lost ? 1 : 0;
    expect_reference_forces(state);
  }
  EXPECT_LT(variant_->work().neighbor_builds, steps_with_losses / 2);
}

TEST_P(Cluster, MemoryDoesNotGrowAsThreadsTimesN) {
  static const State state = generated("melt", 108'000);
  variant_->start(state, {.cutoff = 2.5, .threads = 1});
  const std::size_t alone = variant_->working_set_bytes();
  variant_->start(state, {.cutoff = 2.5, .threads = 32});
  // One force array for each thread would add 32 x 24 bytes a particle.
  EXPECT_LT(variant_->working_set_bytes() - alone, 8 * 24 * state.size());
}

INSTANTIATE_TEST_SUITE_P(All, Cluster, testing::ValuesIn(configurations({2}, "/cluster/")),
                         configuration_name);

TEST(ClusterTarget, AnUnknownNameIsRefused) {
  EXPECT_THAT([] { select_simd_target("avx9"); }, throws_with<InputError>("avx9", simd_targets().front()));
}

}  // namespace
}  // namespace bench_md::test

#include "harness/check/force_check.h"

#include <gtest/gtest.h>

#include "harness/check/variant_check.h"
#include "md/lattice.h"
#include "tests/support/errors.h"
#include "tests/support/states.h"

namespace bench_md::test {
namespace {

const Tolerance f64 = Tolerance::of("f64");

TEST(ForceCheck, JudgesTheLargestErrorAgainstTheRmsForce) {
  const State state = random_state({8, 8, 8}, 250, 1);
  const ForceCheck check(state, 2.5);
  std::vector<Vec3> forces = reference_forces(state, 2.5).forces;
  double rms = 0;
  for (const Vec3& force : forces) rms += squared_norm(force) / 250;
  rms = std::sqrt(rms);
  EXPECT_EQ(check.check(forces, f64), 0);
  forces[40].y += 0.9e-10 * rms;
  EXPECT_NEAR(check.check(forces, f64), 0.9e-10, 1e-14);
  forces[40].y += 0.2e-10 * rms;
  EXPECT_THAT([&] { check.check(forces, f64); }, throws_with<CheckFailure>("particle 41"));
  EXPECT_NO_THROW(check.check(forces, Tolerance::of("f32")));
  forces[40].y += 2e-3 * rms;
  EXPECT_THROW(check.check(forces, Tolerance::of("f32")), CheckFailure);
  forces[40].y = std::nan("");
  EXPECT_THROW(check.check(forces, f64), CheckFailure);
}

TEST(ForceCheck, ASampleStillCatchesOneWrongParticleOrOneMissedPair) {
  const CheckedState start(generated("melt", 20'000), 2.5);
  ASSERT_TRUE(start.reference.sampled());
  VariantCheck right(find_variant("serial/pairlist/soa/f64"), {});
  right.start(start);
  std::vector<Vec3> forces = right.snapshot().forces;
  for (const std::size_t i : {0, 7777, 19'999}) {
    forces[i].x += 1e-3;
    EXPECT_THROW(start.reference.check(forces, f64), CheckFailure);
    forces[i].x -= 1e-3;
  }
  PairTotals totals = right.variant().compute_forces_and_totals();
  --totals.pairs;
  EXPECT_THAT([&] { start.reference.check(totals, f64); }, throws_with<CheckFailure>("pair count"));
}

TEST(ForceCheck, PairsThatSitOnTheCutoffAreNoFalseAlarm) {
  const double spacing = 1.1;
  const CheckedState start(
      generate_lattice({LatticeKind::simple_cubic, 1 / std::pow(spacing, 3), 1}, {}, 343, 1), 2 * spacing);
  for (const VariantInfo& info : variants()) {
    EXPECT_NO_THROW(VariantCheck(info, {.cutoff = 2 * spacing}).start(start)) << info.name();
  }
}

}  // namespace
}  // namespace bench_md::test

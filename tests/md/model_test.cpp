#include <gtest/gtest.h>

#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "md/io/state_file.h"
#include "md/lattice.h"
#include "md/reference.h"
#include "tests/support/errors.h"
#include "tests/support/states.h"

namespace bench_md::test {
namespace {

TEST(Box, WrapsIntoTheHalfOpenInterval) {
  const Box box{{10, 10, 10}};
  for (const auto& [outside, inside] : std::vector<std::pair<double, double>>{
           {10, 0}, {-1e-17, 0}, {-0.25, 9.75}, {-30, 0}, {1e9 + 2, 2}, {-0.0, 0}}) {
    EXPECT_EQ(box.wrap({outside, 1, 1}).x, inside);
    EXPECT_FALSE(std::signbit(box.wrap({outside, 1, 1}).x));
  }
}

TEST(State, RefusesACutoffAboveHalfTheBox) {
  EXPECT_NO_THROW(require_simulable(state_of({5, 5, 5}, {{}}), 2.5, "here"));
  EXPECT_THAT(
      [] {
        require_simulable(state_of({10, 4.9, 10}, {{}}), 2.5, "here");
      },
      throws_with<InputError>("here", "2.5", "4.9", "along y"));
}

TEST(State, RefusesTwoParticlesAtOnePlaceEvenAcrossTheBoundary) {
  EXPECT_THAT(
      [] {
        require_simulable(state_of({10, 10, 10}, {{0, 1, 1}, {2, 2, 2}, {10, 1, 1}}), 2.5, "");
      },
      throws_with<InputError>("particles 1 and 3"));
}

TEST(Reference, ReproducesNist) {
  const std::filesystem::path folder = reference_data("nist-lj");
  if (!exists(folder)) GTEST_SKIP() << "no " << folder;
  for (const auto& expected : nlohmann::json::parse(std::ifstream(folder / "expected.json"))) {
    const PairTotals totals =
        reference_forces(read_state(folder / expected["file"].get<std::string>()).state, expected["cutoff"])
            .totals;
    EXPECT_NEAR(totals.potential / expected["potential"].get<double>(), 1, 1e-11);
    EXPECT_NEAR(totals.virial / expected["virial"].get<double>(), 1, 1e-11);
  }
}

TEST(Reference, ForceIsMinusTheGradientOfTheShiftedEnergyInAMixture) {
  State state = random_state({6, 7, 8}, 60, 1);
  state.species.push_back({"B", 0.5, 0.88, 2});
  for (std::size_t i = 0; i < state.size(); i += 2) state.types[i] = 1;
  const Vec3 force = reference_particle(state, 2.5, 7).force;
  const auto energy_at = [&](int axis, double by) {
    State moved = state;
    moved.positions[7][axis] += by;
    return thermo_of(moved, reference_forces(moved, 2.5).totals).potential_shifted;
  };
  for (int axis = 0; axis < 3; ++axis)
    EXPECT_NEAR((energy_at(axis, -1e-6) - energy_at(axis, 1e-6)) / 2e-6, force[axis], 1e-6);
}

// The values are those that LAMMPS prints at step 0 of its own benchmark.
TEST(Lattice, MeltIsTheLammpsBenchmark) {
  const State state = generated("melt", 500);
  const Thermo thermo = thermo_of(state, reference_forces(state, 2.5).totals);
  EXPECT_NEAR(thermo.potential / 500, -6.7733681, 1e-7);
  EXPECT_NEAR(thermo.temperature, 1.44, 1e-13);
  EXPECT_NEAR(generated("melt", 32'000).box.sides.x, 33.591924, 1e-6);
}

TEST(Lattice, LiquidSitsAtCellCentres) {
  const State state = generated("liquid", 1000);
  const double spacing = std::cbrt(1 / 0.8);
  EXPECT_LE(largest_difference({state.positions[0], state.positions[999]},
                               {0.5 * spacing * Vec3{1, 1, 1}, 9.5 * spacing * Vec3{1, 1, 1}}),
            1e-13);
}

TEST(Lattice, GivesAnyCountAtTheDensityWithNoOverlapAndNoDrift) {
  for (const LatticeKind kind : {LatticeKind::fcc, LatticeKind::simple_cubic}) {
    for (const std::size_t n : {1, 2, 109, 257, 501, 997, 1001}) {
      const State state = generate_lattice({kind, 0.8, 1}, {}, n, 3);
      ASSERT_EQ(state.size(), n);
      EXPECT_NEAR(static_cast<double>(n) / state.box.volume(), 0.8, 1e-14);
      EXPECT_TRUE(state.box.cubic());
      Vec3 momentum;
      for (const Vec3& velocity : state.velocities) momentum += velocity;
      EXPECT_LT(squared_norm(momentum), 1e-22);
      EXPECT_EQ(reference_forces(state, n > 100 ? 0.9 : 0.5).totals.pairs, 0) << n;
    }
  }
}

TEST(Lattice, TheSeedDecidesTheVelocitiesAndTheyAreNormal) {
  const auto velocities = [](std::uint64_t seed) {
    return generate_lattice({LatticeKind::fcc, 1, 1}, {}, 20'000, seed).velocities;
  };
  EXPECT_EQ(largest_difference(velocities(1), velocities(1)), 0);
  EXPECT_GT(largest_difference(velocities(1), velocities(2)), 1);
  double fourth_moment = 0;
  for (const Vec3& v : velocities(1)) fourth_moment += std::pow(v.x, 4) / 20'000;
  EXPECT_NEAR(fourth_moment, 3, 0.2);
}

}  // namespace
}  // namespace bench_md::test

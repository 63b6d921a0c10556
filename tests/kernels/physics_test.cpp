// Walls, outflow, the external force, mixtures and the thermostat.

#include "harness/check/variant_check.h"
#include "md/random.h"
#include "tests/support/errors.h"
#include "tests/support/variant_test.h"

namespace bench_md::test {
namespace {

using enum Boundary;

class Physics : public VariantTest {};

TEST_P(Physics, TheMainVariantsDeclineNothingThatHasACutoff) {
  const std::vector<std::string> main{"cluster", "naive", "pairlist_atomic", "map27", "verlet_full"};
  State state = mixed(walled(random_state({8, 8, 8}, 20, 1), {reflect, soft_wall, outflow}));
  state.external_force = {0, 0, -1};
  const std::string reason = info().declines(state, {.thermostat = Thermostat{1}, .energy_every_step = true});
  EXPECT_EQ(reason, std::ranges::count(main, info().algorithm.name) > 0 || info().algorithm.mixtures
                        ? ""
                        : "does not support mixtures");
}

TEST_P(Physics, AWallMirrorsThePositionAndTakesTheMomentum) {
  State state = state_of({10, 10, 10}, {});
  state.box.boundaries = {reflect, reflect, reflect};
  state.species = {{.mass = 3}};
  state.add({9.5, 0.25, 5}, {1, -2, 0});
  variant_->start(state, settings());
  variant_->advance(10, 0.125);
  const State end = variant_->snapshot(state).state;
  EXPECT_LE(largest_difference(end.positions, {{9.25, 2.25, 5}}), tolerance(1e-14));
  EXPECT_LE(largest_difference(end.velocities, {{-1, 2, 0}}), tolerance(1e-14));
  EXPECT_NEAR(variant_->sums().wall_impulse, 2 * 3 * (1 + 2), tolerance(1e-13));
}

TEST_P(Physics, NoForceActsThroughAWall) {
  for (const Boundary kind : {reflect, outflow}) {
    State state = state_of({10, 10, 10}, {{0.75, 5, 5}, {9.25, 5, 5}, {5, 0.75, 5}, {5, 9.25, 5}});
    state.box.boundaries = {kind, periodic, kind};
    EXPECT_EQ(variant_->start(state, settings()).pairs, 1);
  }
}

// The image is one sigma away, where the force is 24.
TEST_P(Physics, ASoftWallPushesLikeTheMirrorImage) {
  State state = state_of({10, 10, 10}, {{0.5, 5, 9.5}, {5, 0.57, 5}});
  state.box.boundaries = {soft_wall, soft_wall, soft_wall};
  variant_->start(state, settings());
  EXPECT_LE(largest_difference(variant_->snapshot(state).forces, {{24, 0, -24}, {}}), tolerance(1e-13));
}

TEST_P(Physics, ASoftWallTakesTheMomentumOfABounce) {
  State state = state_of({10, 10, 10}, {});
  state.box.boundaries = {soft_wall, periodic, periodic};
  state.add({0.7, 5, 5}, {-1.5, 0, 0});
  variant_->start(state, settings());
  variant_->advance(150, 0.002);
  const double speed = variant_->snapshot(state).state.velocities[0].x;
  EXPECT_NEAR(speed, 1.5, 2e-3);
  EXPECT_NEAR(variant_->sums().wall_impulse, speed + 1.5, tolerance());
  state.velocities[0].x = -400;
  variant_->start(state, settings());
  EXPECT_THAT([&] { variant_->advance(5, 0.002); }, throws_with<CheckFailure>("step 1:", "through a wall"));
}

TEST_P(Physics, ThoseLeftAndThoseLostAddUpAtEveryStep) {
  State state = walled(random_state({6, 7, 8}, 90, 2), {outflow, periodic, outflow});
  for (Vec3& velocity : state.velocities) velocity = 3.0 * velocity;
  variant_->start(state, settings());
  State expected = state;
  for (int step = 0; step < 50; ++step) {
    variant_->advance(1, 0.004);
    expected = reference_trajectory(expected, 2.5, 0.004, 1).state;
    const Snapshot now = variant_->snapshot(state);
    ASSERT_EQ(now.state.size(), expected.size());
    ASSERT_EQ(now.state.size() + variant_->sums().lost, state.size());
  }
  EXPECT_GT(variant_->sums().lost, 3);
  EXPECT_LE(largest_difference(variant_->snapshot(state).state.velocities, expected.velocities),
            10 * tolerance());
}

TEST_P(Physics, ARunGoesOnAfterTheLastParticleHasLeft) {
  State state = state_of({6, 6, 6}, {});
  state.box.boundaries = {outflow, outflow, outflow};
  state.add({5.9, 3, 3}, {2, 0, 0});
  state.add({3, 0.2, 3}, {0, -2, 0});
  variant_->start(state, settings());
  variant_->advance(30, 0.01);
  EXPECT_EQ(variant_->compute_forces_and_totals().pairs, 0);
  EXPECT_EQ(variant_->snapshot(state).state.size(), 0);
  EXPECT_EQ(variant_->sums().lost, 2);
}

TEST_P(Physics, WithNoCutoffEveryPairCounts) {
  const Settings chosen = settings(no_cutoff);
  State state = walled(random_state({12, 30, 5}, 131, 3), {reflect, outflow, reflect});
  if (info().algorithm.mixtures) state = mixed(state);
  if (!info().algorithm.without_cutoff) {
    EXPECT_EQ(info().declines(state, chosen), "needs a cutoff");
    return;
  }
  const PairTotals totals = variant_->start(state, chosen);
  EXPECT_EQ(totals.pairs, 131 * 130 / 2);
  EXPECT_EQ(totals.shift, 0);
  expect_correct_on(state, no_cutoff, 40);
}

TEST_P(Physics, RandomBoundariesMixturesAndFields) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    SCOPED_TRACE(seed);
    const IndexedRandom random(seed + 100);
    const auto kind = [&](int k) { return static_cast<Boundary>(random.bits(k) % 4); };
    const Vec3 sides{6 + 5 * random.uniform(3), 6 + 3 * random.uniform(4), 6 + 2 * random.uniform(5)};
    const auto n = static_cast<std::size_t>(1 + 0.3 * random.uniform(6) * Box{sides}.volume());
    State state = walled(random_state(sides, n, seed), {kind(0), kind(1), kind(2)});
    if (seed % 2 == 0 && info().algorithm.mixtures) state = mixed(state);
    if (seed % 4 == 1 && info().algorithm.pair_tables) state = with_pair_table(state, 3);
    if (seed % 3 == 0) state.external_force = {random.normal(7), random.normal(8), random.normal(9)};
    expect_correct_on(state, 2.5, 30);
    const State expected = reference_trajectory(state, 2.5, 0.004, 30).state;
    EXPECT_LE(largest_difference(variant_->snapshot(state).state.velocities, expected.velocities),
              10 * tolerance());
  }
}

TEST_P(Physics, TheThermostatHoldsEachSpeciesAndMovesNoFasterThanAllowed) {
  State state = random_state({8, 8, 8}, 120, 4);
  if (info().algorithm.mixtures) state = mixed(state);
  Settings chosen = settings();
  chosen.thermostat = {.temperature = 3, .interval = 5, .elapsed = 2};
  variant_->start(state, chosen);
  variant_->advance(8, 0.002);
  const State end = variant_->snapshot(state).state;
  for (std::size_t type = 0; type < end.species.size(); ++type) {
    double twice_kinetic = 0;
    for (std::size_t i = 0; i < end.size(); ++i)
      twice_kinetic += end.types[i] == type ? end.species[type].mass * squared_norm(end.velocities[i]) : 0;
    EXPECT_NEAR(twice_kinetic / (3 * 119.0 / 120 * static_cast<double>(std::ranges::count(end.types, type))),
                3, tolerance());
  }
  chosen.thermostat = {.temperature = 50, .largest_change = 0.5};
  variant_->start(state, chosen);
  variant_->advance(4, 1e-9);
  EXPECT_NEAR(thermo_of(variant_->snapshot(state).state, {}).temperature,
              thermo_of(state, {}).temperature + 2, tolerance(1e-6));
}

TEST_P(Physics, EnergiesOfEveryStepAreSummed) {
  const State state = random_state({7, 7, 7}, 100, 5);
  Settings chosen = settings();
  chosen.energy_every_step = true;
  variant_->start(state, chosen);
  variant_->advance(3, 0.004);
  RunSums expected;
  for (int steps = 1; steps <= 3; ++steps) {
    const State now = reference_trajectory(state, 2.5, 0.004, steps).state;
    const Thermo thermo = thermo_of(now, reference_forces(now, 2.5).totals);
    expected += {0, 0, 1, thermo.kinetic, thermo.potential, thermo.virial};
  }
  const RunSums sums = variant_->sums();
  EXPECT_EQ(sums.steps_with_energy, 3);
  EXPECT_NEAR(sums.kinetic / expected.kinetic, 1, tolerance());
  EXPECT_NEAR(sums.potential / expected.potential, 1, tolerance());
  EXPECT_NEAR(sums.virial / expected.virial, 1, tolerance());
}

TEST_P(Physics, PassesTheHarnessCheckWithEverythingAtOnce) {
  State state = walled(random_state({7, 8, 9}, 150, 6), {reflect, soft_wall, outflow});
  state.external_force = {0.5, -1, 2};
  state.add({3, 4, 8.99}, {0, 0, 2});
  Settings chosen = settings();
  chosen.thermostat = {.temperature = 2, .interval = 100};
  const CheckedState start(info().algorithm.mixtures ? mixed(state) : state, 2.5);
  EXPECT_NO_THROW(VariantCheck(info(), chosen).integrator(start, 0.004));
}

TEST_P(Physics, ArgonInMetresAndJoulesMovesAsInReducedUnits) {
  const SiUnits si;
  const State reduced = random_state({7, 7, 7}, 120, 7);
  State state = state_of(si.metres() * reduced.box.sides, {});
  state.species = {{"Ar", si.joules(), si.metres(), si.mass_u * SiUnits::dalton}};
  const double speed = si.metres() / si.seconds();
  for (std::size_t i = 0; i < reduced.size(); ++i)
    state.add(si.metres() * reduced.positions[i], speed * reduced.velocities[i]);
  if (single_precision()) {
    EXPECT_THAT(info().declines(state), testing::HasSubstr("use reduced units or f64"));
    return;
  }
  variant_->start(state, settings(2.5 * si.metres()));
  variant_->advance(30, 0.004 * si.seconds());
  std::vector<Vec3> velocities = variant_->snapshot(state).state.velocities;
  for (Vec3& velocity : velocities) velocity = 1 / speed * velocity;
  EXPECT_LE(largest_difference(velocities, reference_trajectory(reduced, 2.5, 0.004, 30).state.velocities),
            1e-10);
}

TEST_P(Physics, EveryScheduleAndAssignment) {
  const State state = random_state({9, 10, 11}, 301, 8);
  for (const Axis& axis : info().on_gpu ? std::vector<Axis>() : info().axes) {
    for (const std::string& value : axis.values) {
      Settings chosen = settings();
      chosen.axes[axis.name] = value;
      variant_->start(state, chosen);
      variant_->advance(3, 0.004);
      static const State expected = reference_trajectory(state, 2.5, 0.004, 3).state;
      EXPECT_LE(largest_difference(variant_->snapshot(state).state.velocities, expected.velocities),
                tolerance())
          << value;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, Physics, testing::ValuesIn(configurations({3})), configuration_name);

}  // namespace
}  // namespace bench_md::test

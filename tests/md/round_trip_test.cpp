#include "md/random.h"
#include "md/reference.h"
#include "tests/md/files.h"

namespace bench_md::test {
namespace {

class RoundTrip : public Files {};

TEST_F(RoundTrip, RandomStatesComeBackFromEveryFormat) {
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    const IndexedRandom random(seed);
    const auto kind = [&](int k) { return static_cast<Boundary>(random.bits(k) % 4); };
    State state = walled(random_state({6 + random.uniform(3), 7, 8}, 3 + random.bits(4) % 40, seed),
                         {kind(0), kind(1), kind(2)});
    if (seed % 2 == 0) state = mixed(state);
    if (seed % 3 == 0) state.box.origin = {100 * random.normal(5), -3, 0.1};
    if (seed % 5 == 0) state.external_force = {random.normal(6), 0, 1};
    const Scenario scenario{.cutoff = 2 + random.uniform(14), .dt = 0.01 * random.uniform(15)};
    for (const char* name : {"a.xyz", "a.data", "a.dump"}) {
      SCOPED_TRACE(name + std::to_string(seed));
      write_state(folder_ / name, {state, {}}, scenario);
      const Scenario read = read_scenario(folder_ / name);
      const State back = read.initial_state();
      EXPECT_LE(largest_difference(back.positions, state.positions), seed % 3 == 0 ? 1e-13 : 0);
      EXPECT_EQ(largest_difference(back.velocities, state.velocities), 0);
      EXPECT_TRUE(back.box.boundaries == state.box.boundaries && back.box.origin == state.box.origin);
      EXPECT_TRUE(back.external_force == state.external_force && read.cutoff == scenario.cutoff &&
                  read.dt == scenario.dt);
      for (std::size_t i = 0; i < state.size(); ++i)
        EXPECT_TRUE(back.species_of(i).same_parameters(state.species_of(i)));
    }
  }
}

TEST_F(RoundTrip, PairTablesAndUnitsComeBackFromEveryFormat) {
  for (std::uint16_t species = 1; species < 8; ++species) {
    State state = with_pair_table(random_state({6, 7, 8}, 20, species), species);
    std::ranges::reverse(state.types);
    if (species == 6) state.pairs = {Mixing::geometric};
    if (species == 7) std::ranges::replace(state.types, 2, 3);
    const Scenario scenario{.units = UnitStyle::named(species % 2 == 0 ? "metal" : "lj")};
    for (const char* name : {"a.xyz", "a.data", "a.dump"}) {
      SCOPED_TRACE(name + std::to_string(species));
      write_state(folder_ / name, {state, {}}, scenario);
      const Scenario read = read_scenario(folder_ / name);
      const State back = read.initial_state();
      EXPECT_EQ(read.units.name, scenario.units.name);
      EXPECT_EQ(
          largest_difference(reference_forces(back, read.cutoff).forces, reference_forces(state, 2.5).forces),
          0);
      for (std::size_t i = 0; i < state.size(); ++i)
        EXPECT_DOUBLE_EQ(back.species_of(i).mass, state.species_of(i).mass);
    }
  }
}

}  // namespace
}  // namespace bench_md::test

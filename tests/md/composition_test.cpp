#include <numbers>

#include "md/reference.h"
#include "tests/md/files.h"

namespace bench_md::test {
namespace {

class Composed : public Files {
 protected:
  State state_from(const std::string& name, const std::string& content) {
    return read_scenario(file(name, content)).initial_state();
  }
};

double closest_pair(const State& state) {
  double closest = no_cutoff;
  for (std::size_t i = 0; i < state.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      closest = std::min(closest, squared_norm(state.box.separation(state.positions[i], state.positions[j])));
  }
  return std::sqrt(closest);
}

TEST_F(Composed, TheBuiltInScenariosMeetAnySizeExactlyAndInAnyParts) {
  for (const char* name : {"gas", "container", "slab", "droplet"}) {
    for (const std::size_t n : {1, 15, 97, 1000}) {
      Scenario scenario = read_scenario(find_config("scenario", name));
      scenario.resize(n);
      scenario.cutoff = 1;
      const State whole = scenario.initial_state();
      ASSERT_EQ(whole.size(), n) << name;
      const auto* composition = std::get_if<Composition>(&scenario.start);
      const State part = composition != nullptr ? generate_composition(resized(*composition, n), 1, {1, 3})
                                                : generate_lattice(std::get<Lattice>(scenario.start),
                                                                   scenario.species, n, 1, {1, 3});
      EXPECT_EQ(largest_difference(part.positions, whole.slice(n / 3, 2 * n / 3).positions), 0);
      EXPECT_EQ(largest_difference(part.velocities, whole.slice(n / 3, 2 * n / 3).velocities), 0);
    }
  }
}

TEST_F(Composed, TheSlabAndTheContainerAreAsDefined) {
  const State slab = generated("slab", 100'000);
  EXPECT_LE(largest_difference({slab.positions.front(), slab.positions.back()},
                               {{1, 1, 1}, {111.88, 111.88, 11.08}}),
            1e-13);
  EXPECT_TRUE((slab.velocities.back() == Vec3{0.1, 0.1, 0.1} && slab.external_force == Vec3{0, 0, -0.001}));
  EXPECT_EQ(generated("slab", 1000).box.sides.z, 12.7);
  EXPECT_NEAR(closest_pair(generated("container", 125)), 1.4, 1e-14);
}

TEST_F(Composed, CloudsKeepTheirDistanceAndTheirShape) {
  const State state = state_from("a.json", R"({"box": 40, "origin": [-20, -20, -20], "temperature": 2,
      "species": [{"label": "A"}, {"label": "B", "mass": 9}],
      "objects": [{"kind": "close_packed", "corner": [-2, -2, -2], "size": 4, "spacing": 1.1},
                  {"kind": "gaussian", "species": "B", "count": 900, "mean": [2, 0, 0], "deviation": [6, 6, 3]},
                  {"kind": "uniform", "count": 500, "corner": [10, 10, 10]}]})");
  EXPECT_GE(closest_pair(state), 1);
  EXPECT_NEAR(thermo_of(state, {}).temperature, 2, 1e-12);
  const State cloud = state.slice(state.size() - 1400, state.size() - 500);
  Vec3 squares;
  for (const Vec3& p : cloud.positions)
    squares += 1.0 / 900 * each_times(p - Vec3{22, 20, 20}, p - Vec3{22, 20, 20});
  EXPECT_NEAR(std::sqrt(squares.x), 6, 0.9);
  EXPECT_NEAR(std::sqrt(squares.z), 3, 0.5);
  EXPECT_NEAR(thermo_of(cloud, {}).temperature, 2, 0.2);
  EXPECT_GE(std::ranges::min(state.slice(state.size() - 500, state.size()).positions, {}, &Vec3::y).y, 30);
}

TEST_F(Composed, BadScenariosNameLineAndCause) {
  const std::string start = "{\"box\": 10, \"boundaries\": \"reflect\", \"objects\": [\n";
  expect_refusal("a.json", start + R"({"kind": "sphear"}]})", ":2:", "did you mean 'sphere'");
  expect_refusal("a.json", start + R"({"kind": "uniform", "count": 1, "species": "B"}]})", ":2:", "'B'");
  expect_refusal("a.json", start + R"({"kind": "grid", "corner": [0, 0, 0], "counts": 1e4, "spacing": 1}]})",
                 ":2:", "1e+12");
  expect_refusal("a.json",
                 start + R"({"kind": "sphere", "centre": [0, 0, 0], "radius": 1e9, "spacing": 1}]})",
                 ":2:", "limit");
  EXPECT_THAT([&] { state_from("a.json", start + R"({"kind": "uniform", "count": 2000}]})"); },
              throws_with<InputError>("a.json:2:", "too dense"));
  EXPECT_THAT(
      [&] {
        state_from("a.json", start + R"({"kind": "grid", "corner": [9, 0, 0], "counts": 3, "spacing": 1}]})");
      },
      throws_with<InputError>("particle 3", "x = 11", "reflect"));
}

const std::string grid =
    "Objects:\n  CubeGrid:\n    0:\n      particles-per-dimension: [4, 3, 1]\n      particle-spacing: 1.5\n"
    "      bottomLeftCorner: [0, 0, 0]\n      velocity: [1, 0, 0]\n";

TEST_F(Composed, TheThreeDialectsOfMdFlexibleGiveOneSystem) {
  const std::string sites =
      "Sites:\n  0: {epsilon: 1, sigma: 1, mass: 1}\n  4: {epsilon: 2., sigma: 1.1, mass: 3}\n";
  const std::string typed =
      "boundary-type: [none, none, none]\n" + sites + grid + "      particle-type-id: 4\n";
  for (const std::string& dialect :
       {"periodic-boundaries: false\nverlet-skin-radius: 0.4\n" + grid +
            "      particle-type: 4\n      particle-epsilon: 2\n      particle-sigma: 1.1\n      "
            "particle-mass: 3\n",
        "verlet-skin-radius-per-timestep: 0.04\nverlet-rebuild-frequency: 10\n" + typed,
        "verlet-skin-radius: 0.4\n" + typed}) {
    const Scenario scenario = read_scenario(file("a.yaml", dialect));
    const State state = scenario.initial_state();
    EXPECT_TRUE(scenario.cutoff == 2 && scenario.dt == 0.001 && scenario.steps == 10);
    EXPECT_TRUE(state.size() == 12 && state.species_of(11).same_parameters({"", 2, 1.1, 3}));
    // Along z the box is 1.75 long, less than cutoff and skin, and so gains 1.2 at each end.
    EXPECT_LE(
        largest_difference({state.box.origin, state.box.sides}, {{-0.75, -0.75, -1.95}, {6, 4.5, 4.15}}),
        1e-14);
    EXPECT_LE(largest_difference({state.positions[5] + state.box.origin}, {{1.5, 1.5, 0}}), 1e-14);
    EXPECT_EQ(state.box.boundaries[1], Boundary::outflow);
  }
}

TEST_F(Composed, MdFlexibleObjectsComeInItsOrderAndWithItsSites) {
  const State state = state_from("a.yaml", R"(
box-max: [30, 30, 30]
thermostat: {initialTemperature: 1.4, targetTemperature: 2, deltaTemperature: 0.1, thermostatInterval: 10, addBrownianMotion: true}
Objects:
  CubeClosestPacked:
    0: &block {box-length: [3, 2, 1], particle-spacing: 1, bottomLeftCorner: [20, 20, 20]}
    10: {<<: *block, bottomLeftCorner: [25, 25, 25]}
  Sphere:
    0: {center: [10, 10, 10], radius: 2, particle-spacing: 1}
  CubeUniform:
    0: {numberOfParticles: 5, box-length: [4, 4, 4], bottomLeftCorner: [0, 0, 0]}
)");
  // Of the 125 sites in [-2, 2]^3, only the 8 corners are further than 3. A block has rows of 3: three, then
  // two.
  ASSERT_EQ(state.size(), 5 + 117 + 2 * 15);
  EXPECT_LT(state.positions[4].x, 4);
  EXPECT_LE(largest_difference({state.positions[122 + 3], state.positions[122 + 9]},
                               {{20.5, 20 + std::sqrt(0.75), 20},
                                {20.5, 20 + std::sqrt(1.0 / 12), 20 + std::sqrt(2.0 / 3)}}),
            1e-14);
  EXPECT_EQ(state.positions[137].x, 25);
  EXPECT_NEAR(thermo_of(state, {}).temperature, 1.4, 1e-12);
}

TEST_F(Composed, MdFlexibleRefusesByNameWhatItLacks) {
  expect_refusal("a.yaml", grid + "Molecules: {0: {}}\n", ":8:", "Molecules");
  expect_refusal("a.yaml", grid + "checkpoint: a.pvtu\n", ":8:", "checkpoint");
  expect_refusal("a.yaml", grid + "functor-3b: axilrod-teller\n", ":8:", "functor-3b");
  expect_refusal("a.yaml", grid + "functor: axilrod-teller\n", ":8:", "axilrod");
  expect_refusal("a.yaml", grid + "cutof: 3\n", ":8:", "did you mean 'cutoff'");
  expect_refusal("a.yaml", grid + "cutoff: 2,5\n", ":8:", "positive number");
  expect_refusal("a.yaml", grid + "cutoff: 2\ncutoff: 3\n", ":9:", "duplicate");
  expect_refusal("a.yaml", grid + "      particle-type-id: 1\n", ":8:", "no type 1");
  expect_refusal("a.yaml", grid + "cutoff: [1\n", "not valid YAML");
  std::string bomb = "a0: &a0 [x, x, x, x, x, x, x, x]\n";
  for (int k = 1; k < 12; ++k)
    bomb += replaced(replaced("aK: &aK [*aJ, *aJ, *aJ, *aJ, *aJ, *aJ]\n", "K", std::to_string(k)), "J",
                     std::to_string(k - 1));
  expect_refusal("a.yaml", bomb, "200000 values", "alias");
  expect_refusal("a.yaml", "a: &a [*a]", "nested deeper");
  expect_refusal("a.yaml", std::string(100'000, '['), "nested");
}

TEST_F(Composed, TheExamplesOfMdFlexibleAreRead) {
  const std::filesystem::path folder = reference_data("md-flexible");
  if (!exists(folder)) GTEST_SKIP() << "the examples are not at hand";
  EXPECT_EQ(read_scenario(folder / "SpinodalDecomposition_equilibration.yaml").n, 160 * 160 * 160);
  EXPECT_EQ(read_scenario(folder / "explodingLiquid.yaml").n, 14 * 7 * 18);
  const Scenario drop = read_scenario(folder / "fallingDrop.yaml");
  EXPECT_EQ(drop.box().boundaries[0], Boundary::soft_wall);
  EXPECT_NEAR(drop.box().sides.z, 30 + 6.5 * 1.122462048, 1e-12);
  EXPECT_THAT(drop.notes, testing::ElementsAre(testing::HasSubstr("'traversal'")));
}

}  // namespace
}  // namespace bench_md::test

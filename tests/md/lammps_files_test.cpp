#include "tests/md/files.h"

namespace bench_md::test {
namespace {

const std::string data = R"(LAMMPS data file via write_data, version 6 Jan 2022, timestep = 100

3 atoms  # A comment.
2 atom types
0 bonds

-5 5 xlo xhi
1 11 ylo yhi
0 20 zlo zhi
0 0 0 xy xz yz

Masses

1 1.5
2 4 # Kr

Pair Coeffs # lj/cut

1 1 1
2 0.25 1.5

Atoms # atomic

30 2 4 10 19 0 1 -1
7 1 -4 2 3 0 0 0
9 1 6 2 3 0 0 0

Velocities

9 0 0.5 0
30 0 0 -1
7 2 0 0
)";

const std::string dump_header =
    "ITEM: TIMESTEP\n5\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp ff\n-5 5\n1 11\n0 20\n";
const std::string dump =
    dump_header + "ITEM: ATOMS id type x y z vx vy vz\n8 2 4 10 19 0 0 -1\n3 1 -4 2 3 2 0 0\n";

class LammpsFiles : public Files {};

TEST_F(LammpsFiles, DataIsOrderedByIdAndMeasuredFromTheCorner) {
  const std::string clean = replaced(data, "9 1 6 2", "9 1 7 2");
  for (const std::string& content : saved_in_other_ways(clean)) {
    const State state = read_state(file("a.data", content)).state;
    EXPECT_EQ(largest_difference(state.positions, {{1, 1, 3}, {2, 1, 3}, {9, 9, 19}}), 0);
    EXPECT_EQ(largest_difference(state.velocities, {{2, 0, 0}, {0, 0.5, 0}, {0, 0, -1}}), 0);
    EXPECT_TRUE((state.box.origin == Vec3{-5, 1, 0} && state.box.sides == Vec3{10, 10, 20}));
    EXPECT_EQ(state.species_of(2).label, "Kr");
    EXPECT_TRUE(state.species_of(2).same_parameters({"", 0.25, 1.5, 4}));
    EXPECT_EQ(state.species_of(0).mass, 1.5);
  }
  EXPECT_EQ(read_state(file("data.melt", clean)).state.size(), 3);
}

TEST_F(LammpsFiles, APairTableGivesEachPairItsOwnParameters) {
  const auto with_table = [](const std::string& unlike) {
    return replaced(data, "Pair Coeffs # lj/cut\n\n1 1 1\n2 0.25 1.5",
                    "PairIJ Coeffs # lj/cut\n\n1 1 1 1 3\n1 2 " + unlike + "\n2 2 0.25 1.5 3");
  };
  EXPECT_EQ(read_scenario(file("a.data", with_table("0.5 1.25 3"))).cutoff, 3);
  EXPECT_FALSE(read_state(file("a.data", with_table("0.5 1.25 3"))).state.has_pair_table());
  EXPECT_EQ(read_state(file("a.data", with_table("0.5 1.22474 3"))).state.pair(1, 0).sigma, 1.22474);
  EXPECT_EQ(read_state(file("a.data", with_table("0.5 1.25 2"))).state.pair(0, 1),
            (PairParameters{0.5, 1.25, 2}));
  expect_refusal("a.data", replaced(with_table("0.5 1.25 3"), "2 2 0.25", "2 1 0.25"),
                 ":21:", "a second row");
}

TEST_F(LammpsFiles, RealUnitsBecomeConsistentOnes) {
  const Scenario scenario = read_scenario(file("a.data", replaced(data, "= 100", "= 100, units = real")));
  // LAMMPS's mvv2e for these units is 48.88821291 squared.
  EXPECT_NEAR(scenario.all_species().front().mass / 1.5, 48.88821291 * 48.88821291, 1e-4);
  EXPECT_EQ(scenario.cutoff, 2.5 * 1.5);
}

TEST_F(LammpsFiles, BadDataNamesLineAndCause) {
  expect_refusal("a.data", replaced(data, "3 atoms", "4 atoms"), "promises 4", "3 are complete");
  expect_refusal("a.data", replaced(data, "3 atoms", "2 atoms"), ":26:", "promises 2", "holds 3");
  expect_refusal("a.data", replaced(data, "3 atoms", "1e12 atoms"), ":3:", "100000000");
  expect_refusal("a.data", data.substr(0, data.find("9 1 6")), "promises 3", "holds 2");
  expect_refusal("a.data", replaced(data, "0 0 0 xy", "0.1 0 0 xy"), ":10:", "triclinic");
  expect_refusal("a.data", replaced(data, "-4 2 3", "-4 nan 3"), ":25:", "finite");
  expect_refusal("a.data", replaced(data, "-4 2 3", "-4,5 2 3"), ":25:", "decimal comma");
  expect_refusal("a.data", replaced(data, "7 1 -4", "9 1 -4"), "id 9");
  expect_refusal("a.data", replaced(data, "7 1 -4", "7 3 -4"), ":25:", "from 1 to 2");
  expect_refusal("a.data", replaced(data, "7 2 0 0", "8 2 0 0"), ":32:", "no atom has the id 8");
  expect_refusal("a.data", replaced(data, "# atomic", "# sphere"), ":22:", "'sphere'");
  expect_refusal("a.data", replaced(data, "# lj/cut", "# morse"), ":17:", "'morse'");
  expect_refusal("a.data", replaced(data, "0 bonds", "2 bonds"), ":5:", "bonds");
  expect_refusal("a.data", replaced(data, "Masses", "Mases"), ":12:", "did you mean 'Masses'");
  EXPECT_THAT([&] { read_scenario(file("a.data", data)).initial_state(); },
              throws_with<InputError>("particles 1 and 2", "(-4, 2, 3)"));
}

TEST_F(LammpsFiles, DumpColumnsAreFoundByNameInTheLastFrame) {
  std::vector<std::string> contents = saved_in_other_ways(dump);
  contents.push_back(
      dump_header +
      "ITEM: ATOMS vz vy vx zs ys xs type id\n-1 0 0 0.95 0.9 0.9 2 8\n0 0 2 0.15 0.1 0.1 1 3\n");
  contents.push_back(
      dump_header +
      "ITEM: ATOMS id type xu yu zu vx vy vz c_pe\n8 2 24 0 19 0 0 -1 9\n3 1 -14 2 3 2 0 0 9\n");
  contents.push_back(
      dump_header +
      "ITEM: ATOMS id type xsu ysu zsu vx vy vz\n8 2 -0.1 1.9 0.95 0 0 -1\n3 1 0.1 0.1 0.15 2 0 0\n");
  contents.push_back("ITEM: UNITS\nlj\nITEM: TIME\n0\n" + replaced(dump, "8 2 4", "8 2 0") + dump);
  for (const std::string& content : contents) {
    const State state = read_state(file("a.lammpstrj", content)).state;
    EXPECT_LE(largest_difference(state.positions, {{1, 1, 3}, {9, 9, 19}}), 1e-14) << content;
    EXPECT_EQ(largest_difference(state.velocities, {{2, 0, 0}, {0, 0, -1}}), 0);
    EXPECT_EQ(state.box.boundaries[2], Boundary::outflow);
    EXPECT_THAT(state.types, testing::ElementsAre(0, 1));
  }
}

TEST_F(LammpsFiles, BadDumpsNameLineAndCause) {
  expect_refusal("a.dump", dump.substr(0, dump.find("3 1 -4")), "promises 2", "holds 1");
  expect_refusal("a.dump", dump_header, "promises 2", "holds 0");
  expect_refusal("a.dump", dump + "9 1 0 2 3 0 0 0\n", ":12:", "holds 3");
  expect_refusal("a.dump", replaced(dump, "ATOMS\n2", "ATOMS\n1e12"), ":4:");
  expect_refusal("a.dump", replaced(dump, "x y z", "x y q"), ":9:", "no column z");
  expect_refusal("a.dump", replaced(dump, "-5 5", "-5 5 0.5"), ":6:", "triclinic");
  expect_refusal("a.dump", replaced(dump, "10 19", "inf 19"), ":10:", "finite");
}

}  // namespace
}  // namespace bench_md::test

#include "tests/md/files.h"

namespace bench_md::test {
namespace {

const std::string txt_header = "2\n10\n7\n0.002\n";
const std::string txt = txt_header + "1.5 2 3 0.1 0 0\n4 5 6 0 0 -0.25\n";
const std::string xyz_header =
    "2\nLattice=\"10 0 0 0 10 0 0 0 10\" Properties=species:S:1:pos:R:3:velo:R:3\n";
const std::string xyz = xyz_header + "Ar 1.5 2 3 0.1 0 0\nAr 4 5 6 0 0 -0.25\n";

class StateFiles : public Files {
 protected:
  void expect_the_two_atoms(const std::string& name, const std::string& content) {
    SCOPED_TRACE(content);
    const State state = read_state(file(name, content)).state;
    EXPECT_EQ(largest_difference(state.positions, {{1.5, 2, 3}, {4, 5, 6}}), 0);
    EXPECT_EQ(largest_difference(state.velocities, {{0.1, 0, 0}, {0, 0, -0.25}}), 0);
    EXPECT_TRUE((state.box.sides == Vec3{10, 10, 10}));
  }
};

TEST_F(StateFiles, ReadsAFileHoweverItWasSaved) {
  for (const auto& [name, clean] : {std::pair("a.txt", txt), std::pair("a.xyz", xyz)}) {
    for (const std::string& content :
         {clean, replaced(clean, "\n", "\r\n"), replaced(clean, "\n", "\r"), replaced(clean, "\n", "\r\r\n"),
          "\xef\xbb\xbf" + clean, "\xff\xfe" + widened(clean, 0, 1), "\xfe\xff" + widened(clean, 1, 0),
          widened(clean, 0, 1), widened(clean, 3, 0), replaced(clean, " ", "\t"),
          '\n' + replaced(clean, "\n", " \n\n"), clean.substr(0, clean.size() - 1),
          replaced(clean, "1.5", "+0.15D+01"), "# a title\n" + clean}) {
      expect_the_two_atoms(name, content);
    }
  }
}

TEST_F(StateFiles, ChoosesTheFormatByContentWhenTheExtensionMisleads) {
  expect_the_two_atoms("a.dat", xyz);
  expect_the_two_atoms("a.xyz.txt", xyz);
  expect_the_two_atoms("state", txt);
  expect_refusal("a.dat", "hello\n", "unknown state format");
}

TEST_F(StateFiles, ReadsTheDialectsOfExtendedXyz) {
  expect_the_two_atoms(
      "a.xyz",
      "2\npbc = \"T T T\" note=\"Lattice=\\\"no\\\"\" lattice=[[10, 0, 0], [0, 10, 0], [6e-16, 0, 10]] "
      "properties=id:I:1:momenta:R:3:masses:R:1:pos:R:3\n1 0.2 0 0 2 1.5 2 3\n2 0 0 -0.5 2 4 5 -4\n");
  expect_the_two_atoms("a.xyz", replaced(xyz, "1.5", "7") + xyz);
  const State open = read_state(file("a.xyz", replaced(xyz, "Prop", "pbc=\"T F T\" Prop"))).state;
  EXPECT_TRUE(open.box.periodic(0) && !open.box.periodic(1));
  EXPECT_FALSE(read_state(file("a.xyz", replaced(xyz, "Ar 4", "Kr 4"))).state.is_mixture());
}

TEST_F(StateFiles, NamesTheLineAndTheCause) {
  expect_refusal("a.txt", replaced(txt, "4 5", "nan 5"), ":6:", "finite", "nan");
  expect_refusal("a.xyz", replaced(xyz, "0.1", "inf"), ":3:", "velocity", "inf");
  expect_refusal("a.txt", replaced(txt, "1.5", "1,5"), ":5:", "decimal comma");
  expect_refusal("a.txt", replaced(txt, "1.5", "1e999"), ":5:", "finite");
  expect_refusal("a.txt", replaced(txt, "10", "-10"), ":2:", "positive");
  expect_refusal("a.xyz", replaced(xyz, "0 0 0 10 0", "0 0 3 10 0"), ":2:", "triclinic");
  expect_refusal("a.xyz", "1\nplain xyz\nAr 0 0 0\n", ":2:", "Lattice");
  expect_refusal("a.xyz", replaced(xyz, "10\"", "10"), ":2:", "no closing");
  expect_refusal("a.xyz", replaced(xyz, "pos:R:3", "pos:R:2"), ":2:", "pos");
  expect_refusal("a.xyz", "", "empty");
  expect_refusal("a.xyz", std::string("ELF\1\2\0\0\0\0\0\0\0\0\0", 14), "not a text file");
  expect_refusal("a.dump.gz", std::string("\x1f\x8b\x08\0\0\0\0\0", 8), "gzip", "cut short");
  expect_refusal("a.dump.xz", "\xfd\x37zXZ", "compressed", "xz -d");
  EXPECT_THAT([&] { read_state(folder_ / "absent.xyz"); },
              throws_with<InputError>("absent.xyz", "No such file"));
  EXPECT_THAT([&] { read_state(folder_ / ""); }, throws_with<InputError>("directory"));
}

TEST_F(StateFiles, GivesBothCountsWhenTheyDisagree) {
  for (const auto& [name, clean] : {std::pair("a.txt", txt), std::pair("a.xyz", xyz)}) {
    expect_refusal(name, '3' + clean.substr(1), "promises 3", "holds 2");
    expect_refusal(name, '1' + clean.substr(1), "promises 1", "holds 2");
    expect_refusal(name, clean.substr(0, clean.size() - 8), "promises 2", "1 are complete");
    expect_refusal(name, "1e12" + clean.substr(1), ":1:", "1e12");
    expect_refusal(name, "99999999" + clean.substr(1), "promises 99999999", "holds 2");
  }
}

TEST_F(StateFiles, RoundTripsExactly) {
  Snapshot written{random_state({7.1, 7.1, 7.1}, 50, 1), {}};
  written.forces = random_state({1, 1, 99}, 50, 2).velocities;
  const Scenario scenario{.cutoff = 3.25, .dt = 1.0 / 300, .steps = 17};
  for (const char* name : {"a.txt", "a.xyz"}) {
    write_state(folder_ / name, written, scenario);
    const StateFile read = read_state(folder_ / name);
    EXPECT_EQ(largest_difference(read.state.positions, written.state.positions), 0);
    EXPECT_EQ(largest_difference(read.state.velocities, written.state.velocities), 0);
    EXPECT_EQ(read.run.dt, scenario.dt);
  }
  EXPECT_EQ(read_state(folder_ / "a.txt").run.steps, 17);

  written.state.species = {{"Kr", 1.4, 1.07, 2.1}};
  write_state(folder_ / "a.xyz", written, scenario);
  const StateFile read = read_state(folder_ / "a.xyz");
  EXPECT_TRUE(read.state.species.at(0).same_parameters(written.state.species[0]));
  EXPECT_EQ(largest_difference(read.forces, written.forces), 0);
  EXPECT_EQ(read.run.cutoff, 3.25);
  EXPECT_THAT([&] { write_state(folder_ / "a.txt", written, scenario); }, throws_with<InputError>("epsilon"));
}

TEST_F(StateFiles, AScenarioOverridesItsStateFile) {
  file("a.txt", txt);
  const Scenario scenario =
      read_scenario(file("s.json", R"({"state": "a.txt", "steps": 9, "species": [{"mass": 3}]})"));
  EXPECT_EQ(scenario.name, "s");
  EXPECT_EQ(scenario.steps, 9);
  EXPECT_EQ(scenario.dt, 0.002);
  EXPECT_EQ(scenario.initial_state().species_of(1).mass, 3);
}

TEST_F(StateFiles, ScenarioErrorsNameTheLine) {
  const std::string good = "{\n\"lattice\": {\"kind\": \"fcc\",\n\"density\": 0.8},\n\"n\": 500\n}\n";
  EXPECT_EQ(read_scenario(file("s.json", good)).n, 500);
  expect_refusal("s.json", replaced(good, "density", "densty"), ":3:", "did you mean 'density'");
  expect_refusal("s.json", replaced(good, "fcc", "fc"), ":2:", "did you mean 'fcc'");
  expect_refusal("s.json", replaced(good, "0.8", "\"0.8\""), ":3:", "density must be a positive number");
  expect_refusal("s.json", replaced(good, "0.8", "0,8"), ":3:", "not valid JSON");
  expect_refusal("s.json", replaced(good, "0.8", "1e999"), ":3:", "overflow");
  expect_refusal("s.json", replaced(good, "0.8", "1, \"aspect\": [1,\n-1\n,1]"), ":4:", "aspect");
  expect_refusal("s.json", replaced(good, "500", "500.5"), ":4:", "whole number");
  expect_refusal("s.json", replaced(good, "500", "5,\n\"n\": 6"), ":5:", "duplicate key");
  expect_refusal("s.json", replaced(good, "500", "5, \"schema_version\": 2, \"new\": 1"),
                 ":4:", "later bench_md");
  expect_refusal("s.json", replaced(good, "\"n\"", "\"seed\""), ":1:", "lacks the key 'n'");
  expect_refusal("s.json", replaced(good, "fcc", "fcc\\u0000"), ":2:", "control characters");
  expect_refusal("s.json", "[1]", ":1:", "an object");
  expect_refusal("s.json", std::string(100'000, '['), "nested deeper");
}

}  // namespace
}  // namespace bench_md::test

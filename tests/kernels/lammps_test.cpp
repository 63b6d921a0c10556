#include <fmt/format.h>

#include <fstream>
#include <map>
#include <optional>

#include "harness/support/paths.h"
#include "harness/support/process.h"
#include "md/io/text_file.h"
#include "md/lattice.h"
#include "tests/support/variant_test.h"

namespace bench_md::test {
namespace {

constexpr int steps = 50;
constexpr double dt = 0.005;

struct LammpsEnd {
  std::vector<Vec3> forces;
  std::vector<Vec3> velocities;
  Thermo thermo;
};

void write_input(const TemporaryFolder& folder, const State& state, double cutoff) {
  const Species& species = state.species.front();
  std::ofstream data(folder / "data");
  data << fmt::format("state\n\n{} atoms\n1 atom types\n0 {} xlo xhi\n0 {} ylo yhi\n0 {} zlo zhi\n",
                      state.size(), state.box.sides.x, state.box.sides.y, state.box.sides.z);
  const auto section = [&](const char* title, const char* type, const std::vector<Vec3>& values) {
    data << '\n' << title << "\n\n";
    for (std::size_t i = 0; i < values.size(); ++i)
      data << fmt::format("{} {} {} {} {}\n", i + 1, type, values[i].x, values[i].y, values[i].z);
  };
  section("Atoms", "1", state.positions);
  section("Velocities", "", state.velocities);
  constexpr const char* script = R"lmp(units lj
read_data "{0}/data"
mass 1 {1}
pair_style lj/cut {2}
pair_coeff 1 1 {3} {4}
neigh_modify delay 0 every 1 check yes
timestep {5}
fix 1 all nve
thermo_style custom step ke pe temp press
thermo_modify norm no
run {6}
print "$(ke:%.17g) $(pe:%.17g) $(temp:%.17g) $(press:%.17g)" file "{0}/thermo"
write_dump all custom "{0}/dump" fx fy fz vx vy vz modify sort id format float %.17g header no
)lmp";
  std::ofstream(folder / "in") << fmt::format(script, (folder / "").string(), species.mass, cutoff,
                                              species.epsilon, species.sigma, dt, steps);
}

std::optional<LammpsEnd> run_lammps(const State& state, double cutoff) {
  const TemporaryFolder folder;
  write_input(folder, state, cutoff);
  const int code = run_process({"lmp", "-in", folder / "in", "-log", "none"}, folder / "log");
  if (code == 127) return std::nullopt;
  if (code != 0) throw std::runtime_error(read_text(folder / "log"));
  LammpsEnd end;
  std::ifstream(folder / "thermo") >> end.thermo.kinetic >> end.thermo.potential >> end.thermo.temperature >>
      end.thermo.pressure;
  std::ifstream dump(folder / "dump");
  for (Vec3 f, v; dump >> f.x >> f.y >> f.z >> v.x >> v.y >> v.z;) {
    end.forces.push_back(f);
    end.velocities.push_back(v);
  }
  return end;
}

class Lammps : public VariantTest {
 protected:
  void expect_to_follow(const std::string& name, const State& state, double cutoff) {
    static std::map<std::string, std::optional<LammpsEnd>> ends;
    if (!ends.contains(name)) ends[name] = run_lammps(state, cutoff);
    const std::optional<LammpsEnd>& expected = ends[name];
    if (!expected) GTEST_SKIP() << "lmp is not installed";
    variant_->start(state, settings(cutoff));
    variant_->advance(steps, dt);
    const Snapshot end = variant_->snapshot(state);
    // In single precision a pair may cross the cutoff a step early, which changes a force by 0.04.
    EXPECT_LE(largest_difference(end.forces, expected->forces), single_precision() ? 0.2 : 1e-8);
    EXPECT_LE(largest_difference(end.state.velocities, expected->velocities), tolerance());
    const Thermo thermo = thermo_of(end.state, variant_->compute_forces_and_totals());
    EXPECT_NEAR(thermo.kinetic / expected->thermo.kinetic, 1, tolerance());
    EXPECT_NEAR(thermo.potential / expected->thermo.potential, 1, tolerance());
    EXPECT_NEAR(thermo.temperature, expected->thermo.temperature, tolerance());
    EXPECT_NEAR(thermo.pressure, expected->thermo.pressure, tolerance());
  }
};

TEST_P(Lammps, Melt) {
  expect_to_follow("melt", generated("melt", 864), 2.5);
}

TEST_P(Lammps, NonCubicBox) {
  expect_to_follow("non-cubic", random_state({5.5, 9, 17}, 500, 1), 2.5);
}

TEST_P(Lammps, OtherParameters) {
  const Species species{.epsilon = 0.7, .sigma = 1.1, .mass = 2.3};
  expect_to_follow(
      "other", generate_lattice({LatticeKind::simple_cubic, 0.55, 2, {1.4, 1, 0.8}}, species, 601, 5), 3.1);
}

INSTANTIATE_TEST_SUITE_P(All, Lammps, testing::ValuesIn(configurations({1, 3})), configuration_name);

}  // namespace
}  // namespace bench_md::test

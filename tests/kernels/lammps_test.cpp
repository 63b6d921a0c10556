#include <fmt/format.h>

#include <fstream>
#include <map>
#include <optional>

#include "harness/support/paths.h"
#include "harness/support/process.h"
#include "md/io/state_file.h"
#include "support/text_file.h"
#include "tests/support/variant_test.h"

namespace bench_md::test {
namespace {

constexpr int lammps_steps = 50;
constexpr double dt = 0.005;

struct LammpsEnd {
  std::vector<Vec3> forces;
  std::vector<Vec3> velocities;
  Thermo thermo;
};

std::string fixes_for(const State& state, const Settings& settings) {
  std::string text;
  for (int axis = 0; axis < 3; ++axis) {
    if (state.box.boundaries[axis] == Boundary::reflect)
      text += fmt::format("fix wall{0} all wall/reflect {0}lo EDGE {0}hi EDGE\n", "xyz"[axis]);
  }
  const Vec3& force = state.external_force;
  if (force != Vec3{}) text += fmt::format("fix push all addforce {} {} {}\n", force.x, force.y, force.z);
  if (const auto& own = settings.thermostat)
    text += fmt::format("fix heat all temp/rescale {0} {1} {1} 0 1\n", own->interval, own->temperature);
  return text;
}

void write_input(const TemporaryFolder& folder, const State& state, const Settings& settings) {
  write_state(folder / "state.data", {state, {}}, {.cutoff = settings.cutoff});
  constexpr const char* script = R"lmp(units lj
boundary {1} {2} {3}
pair_style lj/cut {4}
pair_modify mix arithmetic
read_data "{0}/state.data"
{5}
neigh_modify delay 0 every 1 check yes
timestep {6}
fix 1 all nve
{7}
thermo_style custom step ke pe temp press
thermo_modify norm no
run {8}
print "$(ke:%.17g) $(pe:%.17g) $(temp:%.17g) $(press:%.17g)" file "{0}/thermo"
write_dump all custom "{0}/dump" fx fy fz vx vy vz modify sort id format float %.17g header no
)lmp";
  const auto flag = [&](int axis) { return state.box.periodic(axis) ? 'p' : 'f'; };
  std::ofstream(folder / "in") << fmt::format(
      script, (folder / "").string(), flag(0), flag(1), flag(2), settings.cutoff,
      state.in_reduced_units() ? "pair_coeff 1 1 1 1" : "", dt, fixes_for(state, settings), lammps_steps);
}

std::optional<LammpsEnd> run_lammps(const State& state, const Settings& settings) {
  const TemporaryFolder folder;
  write_input(folder, state, settings);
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
  void expect_to_follow(const std::string& name, const State& state, const Settings& chosen) {
    if (const std::string reason = info().declines(state, chosen); !reason.empty()) GTEST_SKIP() << reason;
    static std::map<std::string, std::optional<LammpsEnd>> ends;
    if (!ends.contains(name)) ends[name] = run_lammps(state, chosen);
    const std::optional<LammpsEnd>& expected = ends[name];
    if (!expected) GTEST_SKIP() << "lmp is not installed";
    variant_->start(state, chosen);
    variant_->advance(lammps_steps, dt);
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
  expect_to_follow("melt", generated("melt", 864), settings());
}

TEST_P(Lammps, NonCubicBox) {
  expect_to_follow("non-cubic", random_state({5.5, 9, 17}, 500, 1), settings());
}

TEST_P(Lammps, OtherParameters) {
  const Species species{.epsilon = 0.7, .sigma = 1.1, .mass = 2.3};
  expect_to_follow("other",
                   generate_lattice({LatticeKind::simple_cubic, 0.55, 2, {1.4, 1, 0.8}}, species, 601, 5),
                   settings(3.1));
}

TEST_P(Lammps, Mixture) {
  expect_to_follow("mixture", mixed(random_state({8, 9, 10}, 300, 2)), settings(2.8));
}

TEST_P(Lammps, KobAndersen) {
  expect_to_follow("Kob-Andersen", generated("kob_andersen", 256), settings());
}

// The vector loops look a coefficient up in three ways, by the number of species.
TEST_P(Lammps, PairTables) {
  for (const std::uint16_t species : {2, 3, 7, 17}) {
    if (species != 3 && !uses_simd(info())) continue;
    expect_to_follow(fmt::format("table of {}", species),
                     with_pair_table(random_state({6, 7, 8}, 150, 4), species), settings());
  }
}

TEST_P(Lammps, ReflectingWallsAndAnExternalForce) {
  State state =
      walled(random_state({7, 8, 9}, 200, 3), {Boundary::reflect, Boundary::periodic, Boundary::reflect});
  if (info().algorithm.mixtures) state = mixed(state);
  for (Vec3& velocity : state.velocities) velocity = 2.0 * velocity;
  state.external_force = {0.3, -0.7, -4};
  expect_to_follow(fmt::format("walls {}", state.species.size()), state, settings());
  if (!IsSkipped()) {
    EXPECT_GT(variant_->sums().wall_impulse, 20);
  }
}

TEST_P(Lammps, Thermostat) {
  Settings chosen = settings();
  chosen.thermostat = {.temperature = 2, .interval = 7};
  expect_to_follow("thermostat", generated("melt", 256), chosen);
}

INSTANTIATE_TEST_SUITE_P(All, Lammps, testing::ValuesIn(configurations({1, 3})), configuration_name);

}  // namespace
}  // namespace bench_md::test

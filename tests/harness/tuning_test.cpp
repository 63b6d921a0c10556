#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "harness/bench/findings.h"
#include "harness/tune/auto_variant.h"
#include "kernels/cpu/cluster/cluster_variant.h"
#include "tests/support/states.h"

namespace bench_md::test {
namespace {

/// Its clock reads what the test says, so that nothing here depends on real speed.
class Paced : public cpu::ClusterVariant<double> {
 public:
  Paced(const double& step_seconds, double error) : step_seconds_(step_seconds), error_(error) {}

  double time(const std::function<void()>& calls) override {
    const std::int64_t before = steps_done_;
    calls();
    return step_seconds_ * static_cast<double>(std::max<std::int64_t>(steps_done_ - before, 1));
  }

  void store(Snapshot& snapshot) const override {
    ClusterVariant::store(snapshot);
    for (Vec3& force : snapshot.forces) force.x += error_;
  }

 private:
  const double& step_seconds_;
  double error_;
};

VariantInfo paced(const std::string& name, const double& step_seconds, double error = 0) {
  return {"test", {.name = name}, "soa", "f64", [&step_seconds, error] {
            return std::make_unique<Paced>(step_seconds, error);
          }};
}

TEST(AutoVariant, FollowsTheFastestSoundCandidateAndKeepsTheTrajectory) {
  std::array<double, 3> seconds{40, 20, 1};
  const std::array infos{paced("a", seconds[0]), paced("b", seconds[1]), paced("wrong", seconds[2], 1e-6)};
  const Settings settings{.thermostat = Thermostat{.temperature = 6, .interval = 7}};
  const State state =
      walled(random_state({6, 6, 6}, 40, 1), {Boundary::outflow, Boundary::reflect, Boundary::periodic});
  AutoVariant tuned({{&infos[0], settings}, {&infos[1], settings}, {&infos[2], settings}});
  tuned.start(state, settings);
  tuned.advance(700, 0.0004);
  EXPECT_EQ(tuned.describe()["final"], "test/b/soa/f64");
  seconds[1] = 80;
  tuned.advance(700, 0.0004);
  EXPECT_EQ(tuned.describe()["final"], "test/a/soa/f64");
  EXPECT_EQ(tuned.describe()["switches"].size(), 2);

  const std::unique_ptr<Variant> fixed = infos[0].make();
  fixed->start(state, settings);
  fixed->advance(1400, 0.0004);
  EXPECT_GT(tuned.sums().lost, 0);
  EXPECT_EQ(tuned.snapshot(state).ids, fixed->snapshot(state).ids);
  EXPECT_LE(
      largest_difference(tuned.snapshot(state).state.velocities, fixed->snapshot(state).state.velocities),
      1e-8);
  EXPECT_NEAR(tuned.sums().wall_impulse, fixed->sums().wall_impulse, 1e-8);
}

TEST(AutoVariant, ABusyMomentCausesNoSwitch) {
  std::array<double, 2> seconds{0.002, 0.0025};
  const std::array infos{paced("a", seconds[0]), paced("b", seconds[1])};
  const State state = random_state({6, 6, 6}, 4, 1);
  AutoVariant tuned({{&infos[0], {}}, {&infos[1], {}}});
  tuned.start(state, {});
  // The running variant is slow for a third of each second, and no trial ever is.
  for (int second = 0; second < 40; ++second) {
    seconds[0] = 0.002;
    tuned.advance(330, 1e-6);
    seconds[0] = 0.003;
    tuned.advance(110, 1e-6);
  }
  EXPECT_GE(tuned.describe()["trials"], 3);
  EXPECT_EQ(tuned.describe()["switches"].size(), 0);
}

TEST(Findings, ACrossoverOfPowerLawsIsFoundExactly) {
  const std::vector<double> sizes{100, 1000, 10'000};
  const std::vector<double> squares{1e4, 1e6, 1e8};
  EXPECT_NEAR(crossover(sizes, {3e4, 3e5, 3e6}, squares), 300, 1e-9);
  EXPECT_EQ(crossover(sizes, sizes, squares), 0);
  EXPECT_TRUE(std::isinf(crossover(sizes, squares, sizes)));
}

}  // namespace
}  // namespace bench_md::test

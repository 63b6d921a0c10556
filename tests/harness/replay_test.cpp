#include "harness/profile/replay.h"

#include <gtest/gtest.h>

#include <map>
#include <nlohmann/json.hpp>

#include "harness/bench/result_file.h"
#include "harness/profile/stored_scenario.h"
#include "harness/support/paths.h"
#include "md/io/scenario_file.h"
#include "tests/support/errors.h"
#include "tests/support/wrapped_variant.h"

namespace bench_md::test {
namespace {

using CallCounts = std::map<std::string, std::int64_t>;

bool inside_range = false;
CallCounts calls_in_ranges;

void watch_range(const std::string& /*name*/, const std::function<void()>& calls) {
  inside_range = true;
  calls();
  inside_range = false;
}

/// Notes every call that would launch a kernel inside a range.
class Watched : public Wrapped {
 public:
  void load(const State& state, const Settings& settings) override {
    note("load");
    Wrapped::load(state, settings);
  }
  void build_neighbors() override {
    note("build");
    Wrapped::build_neighbors();
  }
  void compute_forces() override {
    note("forces");
    Wrapped::compute_forces();
  }
  PairTotals compute_forces_and_totals() override {
    note("totals");
    return Wrapped::compute_forces_and_totals();
  }
  void integrate(double dt) override {
    note("integrate");
    Wrapped::integrate(dt);
  }
  void advance(std::int64_t steps, double dt) override {
    note("steps", steps);
    Wrapped::advance(steps, dt);
  }
  void store(Snapshot& snapshot) const override {
    note("store");
    Wrapped::store(snapshot);
  }

 private:
  static void note(const std::string& call, std::int64_t times = 1) {
    if (inside_range) calls_in_ranges[call] += times;
  }
};

Scenario builtin_scenario(const std::string& name, std::size_t n) {
  Scenario scenario = read_scenario(find_config("scenario", name));
  scenario.resize(n);
  scenario.steps = 3;
  return scenario;
}

TEST(Replay, TheRangesHoldTheTimedCallsAndNoOthers) {
  const VariantInfo& real = find_variant("serial/verlet_full/soa/f64");
  VariantInfo info = real;
  info.make = [&real] {
    auto watched = std::make_unique<Watched>();
    watched->wrap(real.make());
    return watched;
  };
  const auto workload = std::make_shared<Workload>(builtin_scenario("melt", 256));
  const auto subject = std::make_shared<BenchmarkSubject>(info, workload, Settings::of(workload->scenario()));
  const auto calls_of = [&](const std::string& scope, std::int64_t iterations) {
    calls_in_ranges.clear();
    Replay{"a_range", &find_scope(scope), subject, iterations}.run(watch_range);
    return calls_in_ranges;
  };
  EXPECT_EQ(calls_of("force", 1), (CallCounts{{"forces", 1}}));
  EXPECT_EQ(calls_of("neighbor", 1), (CallCounts{{"build", 1}}));
  EXPECT_EQ(calls_of("integrate", 1), (CallCounts{{"integrate", 1}}));
  EXPECT_EQ(calls_of("step", 3), (CallCounts{{"steps", 3}}));
  EXPECT_EQ(calls_of("kernel", 1), (CallCounts{{"steps", 3}}));
}

Scenario scenario_from(const Json& entry) {
  return restore_scenario(JsonInput::parse(to_text(entry), "result.json"), "/", "");
}

TEST(StoredScenario, EveryBuiltInOneComesBackWithWhatFlagsChanged) {
  for (const std::string& name : builtin_configs("scenario")) {
    Scenario scenario = builtin_scenario(name, 216);
    const auto expect_restored = [&] {
      const Scenario restored = scenario_from(describe_scenario(scenario));
      EXPECT_EQ(restored.initial_state().velocities, scenario.initial_state().velocities) << name;
      EXPECT_EQ(restored.initial_state().external_force, scenario.initial_state().external_force) << name;
      EXPECT_EQ(restored.box().boundaries, scenario.box().boundaries) << name;
      EXPECT_EQ(std::tie(restored.cutoff, restored.dt, restored.steps),
                std::tie(scenario.cutoff, scenario.dt, scenario.steps));
    };
    expect_restored();
    scenario.seed = 77;
    scenario.apply({.cutoff = 1.75,
                    .dt = 0.003,
                    .boundaries = Boundaries{Boundary::reflect, Boundary::outflow, Boundary::reflect},
                    .external_force = Vec3{0.1, 0, 0}});
    expect_restored();
  }
}

TEST(StoredScenario, AFileThatHasChangedOrIsGoneIsRefused) {
  Json entry = describe_scenario(builtin_scenario("melt", 256));
  entry["lattice"]["density"] = 0.5;
  EXPECT_THAT([&] { scenario_from(entry); }, throws_with<InputError>("differs", "'lattice'", "--scenario"));
  entry["file"] = "no such scenario.json";
  EXPECT_THAT([&] { scenario_from(entry); }, throws_with<InputError>("cannot find", "--scenario"));
}

}  // namespace
}  // namespace bench_md::test

#include "tests/fuzz/parsers.h"

#include <nlohmann/json.hpp>

#include "harness/bench/suite.h"
#include "harness/external/program.h"
#include "harness/machine/counter_setup.h"
#include "harness/profile/ncu_table.h"
#include "harness/scaling/table_input.h"
#include "harness/support/paths.h"
#include "harness/tracking/comparison.h"
#include "harness/tracking/history_check.h"
#include "harness/tune/tuned_config.h"
#include "md/io/scenario_file.h"
#include "md/io/state_file.h"
#include "md/parameter_list.h"
#include "md/state_warnings.h"

namespace bench_md::test {
namespace {

using Path = std::filesystem::path;

void simulate(const Path& file) {
  const Scenario scenario = read_scenario(file);
  if (scenario.n > 100) return;
  const State state = scenario.initial_state();
  warnings_about(state, scenario.cutoff);
  parameters_of(scenario);
  const Settings settings = Settings::of(scenario);
  for (const char* name : {default_variant, "serial/verlet_full/soa/f32", "omp/cells_c08/soa/f64"}) {
    if (!find_variant(name).declines(state, settings).empty()) continue;
    const std::unique_ptr<Variant> variant = find_variant(name).make();
    variant->start(state, settings);
    variant->advance(2, scenario.dt);
    variant->snapshot(state);
  }
}

void compare_with_itself(const Path& file) {
  const std::vector<Timings> side{read_timings(file)};
  compare_results(side, side, 0.05, {});
  warnings_about(side, side);
}

void check_as_history(const Path& file) {
  const TemporaryFolder folder;
  copy_file(file, folder / "night.json");
  check_history(HistoryStore(folder / "").read(), 0.05);
}

const std::vector<std::pair<std::string, void (*)(const Path&)>> parsers{
    {".suite.json", [](const Path& file) { read_suite(file); }},
    {".tuned.json", [](const Path& file) { read_tuned_config(file); }},
    {".recipe.json", [](const Path& file) { read_recipe(file); }},
    {".contender.json", [](const Path& file) { add_external_program(file); }},
    {".result.json", compare_with_itself},
    {".night.json", check_as_history},
    {".ncu.csv", [](const Path& file) { counts_by_kernel(read_ncu_table(file)); }},
    {".csv", [](const Path& file) { analyse_scaling(read_scaling_table(file)); }},
    {".pairs.json", simulate},
    {".pairs.data", simulate},
    {".pairs.xyz", simulate},
    {".json", simulate},
    {".yaml", simulate},
    {".nist.txt", simulate},
    {".gz", simulate},
    {".txt", simulate},
    {".xyz", simulate},
    {".data", simulate},
    {".dump", simulate}};

}  // namespace

const std::vector<std::string>& parsed_kinds() {
  static const std::vector<std::string> kinds = [] {
    std::vector<std::string> all(parsers.size());
    std::ranges::transform(parsers, all.begin(), [](const auto& parser) { return 'a' + parser.first; });
    return all;
  }();
  return kinds;
}

bool digest(const Path& file) {
  try {
    std::ranges::find_if(parsers, [&](const auto& parser) {
      return file.string().ends_with(parser.first);
    })->second(file);
    return true;
  } catch (const InputError&) {
  } catch (const CheckFailure&) {
  } catch (const Unavailable&) {
  }
  return false;
}

}  // namespace bench_md::test

#include "harness/machine/counter_setup.h"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "harness/cli/options.h"
#include "harness/support/paths.h"
#include "harness/support/progress.h"
#include "md/io/scenario_file.h"
#include "roofline/counters_passes.h"
#include "support/errors.h"
#include "support/interrupt.h"
#include "support/join.h"

namespace bench_md {
namespace {

const std::vector<std::string> mode_names{"auto", "papi", "model", "off", "simulate"};

Recipe recipe_among(const std::vector<Recipe>& recipes) {
  const std::vector<std::string> pmus = active_pmus();
  for (const Recipe& recipe : recipes) {
    if (std::ranges::find_first_of(recipe.pmus, pmus) != recipe.pmus.end()) return recipe;
  }
  throw UnknownCpu(fmt::format("no recipe is for this CPU's PMUs ({}); write one and give it with --recipe",
                               join(pmus, ", ")));
}

Recipe recipe_for_this_cpu() {
  std::vector<Recipe> recipes;
  for (const std::string& name : builtin_configs("counter"))
    recipes.push_back(read_recipe(find_config("counter", name)));
  try {
    return recipe_among(recipes);
  } catch (const UnknownCpu& error) {
    // A PAPI that is too old cannot name the CPU, so all recipes that are beyond it are listed.
    std::vector<std::string> beyond;
    for (const Recipe& recipe : recipes) {
      if (papi_is_older_than(recipe.needs_papi))
        beyond.push_back(fmt::format("{} ({})", recipe.name, recipe.needs_papi));
    }
    if (beyond.empty()) throw;
    throw CounterError(fmt::format("{}. This is PAPI {}, and a newer one is needed for {}", error.what(),
                                   papi_version(), join(beyond, ", ")));
  }
}

std::string read_papi_version(const JsonInput& root, const std::string& key) {
  const auto value = root.find(key);
  if (!value) return {};
  std::string version = value->text();
  const auto dots = std::ranges::count(version, '.');
  const bool digits_between_dots = version.find_first_not_of("0123456789.") == std::string::npos &&
                                   ('.' + version + '.').find("..") == std::string::npos;
  if (!digits_between_dots || dots < 1 || dots > 2) value->fail(key + R"( must be a version such as "7.1")");
  return version;
}

std::string problem_of(const std::vector<MetricStatus>& metrics, const std::string& name) {
  return std::ranges::find(metrics, name, &MetricStatus::name)->problem;
}

// Empty if either way of counting DRAM bytes works.
std::string dram_problem(const std::vector<MetricStatus>& metrics, const Counters* counters) {
  if (problem_of(metrics, "dram_uncore").empty()) return {};
  const bool no_proxy = counters != nullptr && !counters->has_events_for("dram_proxy");
  return problem_of(metrics, no_proxy ? "dram_uncore" : "dram_proxy");
}

// Notes the failures that do not lead to the model. Where nothing can be counted, they would add nothing.
void note_lesser_fallbacks(const Counters& counters) {
  const std::vector<MetricStatus>& metrics = counters.status();
  if (std::ranges::none_of(metrics, &std::string::empty, &MetricStatus::problem)) return;
  const auto has_failed = [&](const char* name) {
    return counters.has_events_for(name) && !counters.counts(name);
  };
  if (has_failed("dram_uncore") && counters.counts("dram_proxy")) {
    print_note(fmt::format("the memory controllers cannot be read: {}. The cores estimate DRAM reads instead",
                           problem_of(metrics, "dram_uncore")));
  }
  for (const char* name : {"instructions", "cycles", "l1_misses"}) {
    if (has_failed(name))
      print_note(fmt::format("{} cannot be counted, and are left out: {}", name, problem_of(metrics, name)));
  }
}

}  // namespace

Recipe read_recipe(const std::filesystem::path& path) {
  const JsonInput root = JsonInput::read(path);
  require_known_version(root);
  std::vector<std::string> keys{"schema_version", "description",       "pmus",
                                "needs_papi",     "uncore_needs_papi", "cpu_list_file"};
  keys.insert(keys.end(), metric_names.begin(), metric_names.end());
  root.allow_keys(keys);
  Recipe recipe{.name = path.stem().string(),
                .needs_papi = read_papi_version(root, "needs_papi"),
                .uncore_needs_papi = read_papi_version(root, "uncore_needs_papi")};
  if (const auto file = root.find("cpu_list_file")) recipe.cpu_list_file = file->text();
  if (const auto pmus = root.find("pmus"))
    std::ranges::transform(pmus->items(), std::back_inserter(recipe.pmus), &JsonInput::text);
  for (const std::string& metric : metric_names) {
    const auto formula = root.find(metric);
    if (!formula) continue;
    if (formula->keys().empty()) formula->fail(metric + " needs at least one \"EVENT\": weight");
    for (const std::string& event : formula->keys())
      recipe.metrics[metric][event] = formula->at(event).number();
  }
  return recipe;
}

Option CounterSetup::mode_option() {
  return choice_option("--counters", "auto (default), papi, simulate, model or off", mode_names,
                       [this](std::size_t mode) { mode_ = static_cast<Mode>(mode); });
}

Option CounterSetup::recipe_option() {
  return {"--recipe", "NAME|FILE", "The hardware events to count (default: the recipe for this CPU)",
          [this](const std::string& name) { own_recipe_ = read_recipe(find_config("counter", name)); }};
}

Option CounterSetup::instructions_option() {
  return switch_option("--count-instructions",
                       "Also count instructions under Valgrind, for --metric instructions",
                       counts_instructions_);
}

Option CounterSetup::limit_option() {
  return {"--simulation-limit", "SECONDS", "Simulate no benchmark that would take longer (default: 120)",
          [this](const std::string& value) { simulation_limit_ = parse_seconds(value); }};
}

void CounterSetup::probe() {
  if (!uses_hardware()) return;
  show_progress("calibrating the hardware counters");
  try {
    Recipe recipe;
    on_all_ranks([&] { recipe = own_recipe_ ? *own_recipe_ : recipe_for_this_cpu(); });
    counters_.emplace(std::move(recipe));
  } catch (const CounterError& error) {
    problem_ = error.what();
  }
  clear_progress();
}

std::vector<MetricStatus> CounterSetup::status() const {
  if (counters_) return counters_->status();
  std::vector<MetricStatus> none(metric_names.size());
  std::ranges::transform(metric_names, none.begin(), [&](const std::string& name) {
    return MetricStatus{name, problem_};
  });
  return none;
}

void CounterSetup::report_fallbacks() const {
  if (!uses_hardware()) return;
  const std::vector<MetricStatus> metrics = status();
  if (counters_) note_lesser_fallbacks(*counters_);
  const std::string flops = problem_of(metrics, "flops");
  const std::string dram = dram_problem(metrics, counters());
  if (flops.empty() && dram.empty()) return;
  const std::string cause =
      flops == dram   ? "FLOPs and DRAM bytes cannot be counted: " + flops
      : dram.empty()  ? "FLOPs cannot be counted: " + flops
      : flops.empty() ? "DRAM bytes cannot be counted: " + dram
                      : fmt::format("FLOPs cannot be counted: {}. Nor can DRAM bytes: {}", flops, dram);
  if (mode_ == Mode::papi)
    throw Unavailable(fmt::format("--counters papi: {}. 'bench_md machine' has the details", cause));
  print_note(brief_ ? "what hardware counters cannot count here is modelled; 'bench_md machine' says why"
                    : cause + ". They are modelled instead");
}

void CounterSetup::report_fallback_of(const std::string& benchmark, const std::string& reason) const {
  const bool new_reason = std::ranges::count(fallbacks_, reason, &Fallback::reason) == 0;
  if (new_reason) {
    const bool modelled = mode_ == Mode::simulate || !counts_instructions_;
    print_note(fmt::format("{} cannot be counted: {}. It {}, as is any other that fails so", benchmark,
                           reason, modelled ? "is modelled instead" : "is left without that count"));
  }
  const InterruptHold hold;
  fallbacks_.push_back({benchmark, reason});
}

Json CounterSetup::describe() const {
  Json metrics = Json::array();
  for (const MetricStatus& metric : status()) {
    metrics.push_back({{"name", metric.name},
                       {"usable", metric.problem.empty()},
                       {"reason", metric.problem.empty() ? Json() : Json(metric.problem)},
                       {"calibration_error", or_null(metric.calibration_error)}});
  }
  Json fallbacks = Json::array();
  for (const Fallback& one : fallbacks_)
    fallbacks.push_back({{"name", one.benchmark}, {"reason", one.reason}});
  return {{"mode", mode_names[static_cast<std::size_t>(mode_)]},
          {"recipe", counters_ ? Json(counters_->recipe_name()) : Json()},
          {"papi_version", papi_version().empty() ? Json() : Json(papi_version())},
          {"metrics", metrics},
          {"fallbacks", fallbacks}};
}

}  // namespace bench_md

#include "harness/profile/stored_scenario.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "harness/bench/result_file.h"
#include "harness/support/paths.h"
#include "md/io/object_input.h"
#include "md/io/run_keys.h"
#include "md/io/scenario_file.h"

namespace bench_md {
namespace {

Boundaries stored_boundaries(const JsonInput& entry) {
  const std::optional<JsonInput> list = entry.find("boundaries");
  if (!list) return parse_boundaries({"periodic"});
  std::vector<std::string> names;
  for (const JsonInput& name : list->array()) names.push_back(name.text());
  return list->located([&] { return parse_boundaries({names.begin(), names.end()}); });
}

Vec3 stored_external_force(const JsonInput& entry) {
  const std::optional<JsonInput> list = entry.find("external_force");
  if (!list) return {};
  const std::vector<JsonInput> parts = list->array();
  if (parts.size() != 3) list->fail("an external force has three components");
  return {parts[0].number(), parts[1].number(), parts[2].number()};
}

/// Returns all that a suite or a flag can have set.
RunOverrides stored_flags(const JsonInput& entry) {
  RunOverrides flags{.cutoff = entry.at("cutoff").is_null() ? no_cutoff : entry.at("cutoff").positive(),
                     .dt = entry.at("dt").number(),
                     .steps = entry.at("steps").whole(0, max_steps),
                     .boundaries = stored_boundaries(entry),
                     .external_force = stored_external_force(entry)};
  // A flag would have replaced the cutoffs of single pairs.
  const auto has_cutoff = [](const JsonInput& pair) { return !pair.at("cutoff").is_null(); };
  if (entry.find("pairs") && std::ranges::any_of(entry.at("pairs").array(), has_cutoff)) flags.cutoff.reset();
  if (const auto given = entry.find("read_with")) {
    if (const auto box = given->find("box")) flags.box = sizes_of(*box);
    if (const auto units = given->find("units")) flags.units = UnitStyle::named(units->text());
    if (const auto mixing = given->find("mixing")) flags.mixing = parse_mixing(mixing->text());
  }
  return flags;
}

Scenario read_as_stored(const std::filesystem::path& file, const JsonInput& entry) {
  Scenario scenario = read_scenario(file, stored_flags(entry));
  if (!scenario.generated()) return scenario;
  scenario.resize(static_cast<std::size_t>(entry.at("n").whole(1, max_particles)));
  if (const auto seed = entry.find("seed"))
    scenario.seed = static_cast<std::uint64_t>(seed->whole(0, max_seed));
  return scenario;
}

/// Returns the first key in which the scenario differs from the entry, or an empty string if there is none.
std::string differing_key(const Scenario& scenario, const JsonInput& entry) {
  const auto own = nlohmann::json::parse(to_text(describe_scenario(scenario)));
  const auto stored = nlohmann::json::parse(entry.dump());
  for (const auto* side : {&own, &stored}) {
    for (const auto& item : side->items()) {
      const std::string& key = item.key();
      if (key != "file" && own.value(key, nlohmann::json()) != stored.value(key, nlohmann::json()))
        return key;
    }
  }
  return {};
}

}  // namespace

Scenario restore_scenario(const JsonInput& entry, const std::filesystem::path& folder,
                          const std::string& given) {
  const std::filesystem::path file = entry.at("file").text();
  std::vector<std::filesystem::path> candidates{data_root() / "configs/scenarios" / file, folder / file,
                                                file};
  if (!given.empty()) candidates.insert(candidates.begin(), find_config("scenario", given));
  std::string problem;
  for (const std::filesystem::path& candidate : candidates) {
    if (std::error_code absent; !is_regular_file(candidate, absent)) continue;
    Scenario scenario = read_as_stored(candidate, entry);
    const std::string key = differing_key(scenario, entry);
    if (key.empty()) return scenario;
    if (problem.empty())
      problem =
          fmt::format("{} differs from the measured scenario in {}", candidate.string(), in_quotes(key));
  }
  if (problem.empty()) problem = "cannot find the scenario's file " + in_quotes(file.string());
  entry.fail(problem + "; give the measured one with --scenario");
}

}  // namespace bench_md

#include "harness/cli/options.h"

#include <fmt/format.h>
#include <omp.h>

#include <algorithm>
#include <cmath>

#include "harness/support/paths.h"
#include "harness/support/progress.h"
#include "kernels/simd_target.h"
#include "md/io/run_keys.h"
#include "md/io/scenario_file.h"
#include "support/errors.h"
#include "support/text.h"

namespace bench_md {
namespace {

template <class Parse>
auto parse_list(const std::string& text, Parse parse) {
  std::vector<decltype(parse(text))> values;
  for (const std::string_view item : split(text, ", ")) values.push_back(parse(item));
  if (values.empty()) throw InputError("needs a value");
  return values;
}

Vec3 parse_vector(const std::string& text) {
  const std::vector<double> values =
      parse_list(text, [](std::string_view item) { return parse_real(item).value_or(std::nan("")); });
  if (values.size() != 3 || !std::isfinite(squared_norm(Vec3{values[0], values[1], values[2]})))
    throw InputError("must be three numbers, as in 0,0,-0.5, not " + in_quotes(text));
  return {values[0], values[1], values[2]};
}

Vec3 parse_sides(const std::string& text) {
  const std::vector<double> sides = parse_list(text, parse_positive);
  if (sides.size() != 1 && sides.size() != 3)
    throw InputError("must be one side or three, as in 10,10,20, not " + in_quotes(text));
  return {sides.front(), sides[sides.size() / 2], sides.back()};
}

}  // namespace

std::int64_t parse_whole(std::string_view text, std::int64_t least, std::int64_t most) {
  const double value = parse_real(text).value_or(std::nan(""));
  if (!is_whole(value, least, most)) {
    throw InputError(
        fmt::format("must be a whole number from {} to {}, not {}", least, most, in_quotes(text)));
  }
  return static_cast<std::int64_t>(value);
}

double parse_positive(std::string_view text) {
  const double value = parse_real(text).value_or(0);
  if (!(value >= 1e-30 && value <= 1e15))
    throw InputError("must be a positive number, from 1e-30 to 1e15, not " + in_quotes(text));
  return value;
}

double parse_seconds(std::string_view text) {
  constexpr double year = 365 * 86400;
  const double seconds = parse_positive(text.ends_with('s') ? text.substr(0, text.size() - 1) : text);
  if (seconds > year)
    throw InputError(fmt::format("must be at most {} seconds, not {}", year, in_quotes(text)));
  return seconds;
}

double parse_share(std::string_view text) {
  const bool percent = text.ends_with('%');
  const double share =
      parse_real(text.substr(0, text.size() - (percent ? 1 : 0))).value_or(0) / (percent ? 100 : 1);
  if (!(share > 0 && share < 1))
    throw InputError("must be a share between 0 and 1, as 0.05 or 5%, not " + in_quotes(text));
  return share;
}

std::vector<std::size_t> parse_sizes(const std::string& text) {
  return parse_list(text, [](std::string_view item) {
    // "32,500" is two sizes, but "32,000" can only be a slip.
    if (item.starts_with("00")) throw InputError("a comma separates sizes; write each without separators");
    return static_cast<std::size_t>(parse_whole(item, 1, max_particles));
  });
}

int parse_thread_count(std::string_view text) {
  return text == "max" ? all_threads() : static_cast<int>(parse_whole(text, 1, max_threads));
}

int all_threads() {
  return std::min({omp_get_max_threads(), omp_get_thread_limit(), max_threads});
}

Option text_option(std::string name, std::string value_name, std::string help, std::string& target) {
  return {std::move(name), std::move(value_name), std::move(help), [&target](const std::string& value) {
            if (value.empty()) throw InputError("needs a value");
            target = value;
          }};
}

Option switch_option(std::string name, std::string help, bool& target) {
  return {std::move(name), "", std::move(help), [&target](const std::string&) { target = true; }};
}

Option choice_option(std::string name, std::string help, const std::vector<std::string>& choices,
                     std::function<void(std::size_t)> take) {
  return {std::move(name), "MODE", std::move(help),
          [choices, take = std::move(take)](const std::string& value) {
            const auto found = std::ranges::find(choices, value);
            if (found == choices.end()) throw InputError(unknown_name("mode", value, choices));
            take(static_cast<std::size_t>(found - choices.begin()));
          }};
}

Option required(Option option) {
  option.required = true;
  return option;
}

Option threads_option(std::vector<int>& target) {
  return {"--threads", "LIST", "Thread counts; 'max' is all usable CPUs, or a hybrid CPU's performance cores",
          [&target](const std::string& value) { target = parse_list(value, parse_thread_count); }};
}

Option skin_option(std::optional<double>& target) {
  return {"--skin", "R", "Neighbour-list skin (default: each variant's own)",
          [&target](const std::string& value) { target = parse_positive(value); }};
}

Option simd_option() {
  return {"--simd", "TARGET", "SIMD target, such as avx2 (default: the best; see 'machine')",
          select_simd_target};
}

std::vector<Option> ScenarioOptions::options() {
  return {text_option("--scenario", "NAME|FILE",
                      "A built-in or JSON scenario, an md-flexible input or a state file", name),
          {"--steps", "S", "Time steps",
           [this](const auto& value) { run.steps = parse_whole(value, 0, max_steps); }},
          {"--dt", "X", "Time step", [this](const auto& value) { run.dt = parse_positive(value); }},
          {"--cutoff", "R", "Cutoff radius, or 'none'",
           [this](const auto& value) { run.cutoff = parse_cutoff(value); }},
          {"--boundaries", "LIST", "periodic, reflect, soft_wall or outflow: one for all axes, or three",
           [this](const auto& value) { run.boundaries = parse_boundaries(split(value, ", ")); }},
          {"--external-force", "X,Y,Z", "A constant force on every particle",
           [this](const auto& value) { run.external_force = parse_vector(value); }},
          {"--box", "X,Y,Z", "The sides of the box, or one for a cube",
           [this](const auto& value) { run.box = parse_sides(value); }},
          {"--units", "STYLE", "lj, real or metal, as in LAMMPS",
           [this](const auto& value) { run.units = UnitStyle::named(value); }},
          {"--mixing", "RULE", "For unlike pairs: arithmetic (Lorentz-Berthelot, the default) or geometric",
           [this](const auto& value) { run.mixing = parse_mixing(value); }},
          {"--seed", "K", "Seed of a generated state",
           [this](const auto& value) { seed = parse_whole(value, 0, max_seed); }}};
}

Option ScenarioOptions::n_option() {
  return {"--n", "N", "Particles", [this](const auto& value) { n = parse_whole(value, 1, max_particles); }};
}

Scenario ScenarioOptions::overridden(Scenario scenario) const {
  scenario.apply(run);
  if (n) scenario.resize(*n);
  if (seed && !scenario.generated()) throw InputError("--seed: the state comes from a file, and has no seed");
  scenario.seed = seed.value_or(scenario.seed);
  return scenario;
}

Scenario ScenarioOptions::load() const {
  Scenario scenario = overridden(read_scenario(find_config("scenario", name), run));
  print_notes(scenario);
  return scenario;
}

void print_notes(const Scenario& scenario) {
  constexpr std::string_view warning = "warning: ";
  for (const std::string& note : scenario.notes) {
    const std::size_t prefix = note.starts_with(warning) ? warning.size() : 0;
    print_note(note.substr(0, prefix) + scenario.file.string() + ": " + note.substr(prefix));
  }
}

std::vector<Option> operator+(std::vector<Option> first, const std::vector<Option>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace bench_md

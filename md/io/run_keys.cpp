#include "md/io/run_keys.h"

#include <fmt/format.h>

#include "support/errors.h"

namespace bench_md {
namespace {

Thermostat parse_thermostat(std::string_view value, const LineReader& lines) {
  const std::vector<std::string_view> items = list_items(value);
  if (items.size() != 3 && items.size() != 4)
    lines.fail(
        "thermostat needs a temperature, an interval, the steps elapsed, and may have a largest change");
  Thermostat thermostat{.temperature = lines.real(items[0], "the thermostat's temperature"),
                        .interval = lines.whole(items[1], "the thermostat's interval", 1, max_steps),
                        .elapsed = lines.whole(items[2], "the thermostat's elapsed steps", 0, max_steps)};
  if (thermostat.temperature < 0) lines.fail("the thermostat's temperature is negative");
  if (items.size() == 4)
    thermostat.largest_change = lines.positive(items[3], "the thermostat's largest change");
  return thermostat;
}

std::string format_cutoff(double cutoff) {
  return std::isinf(cutoff) ? "none" : fmt::format("{}", cutoff);
}

std::string unusual_keys(const State& state, const Scenario& scenario) {
  std::string text;
  const auto& [x, y, z] = state.box.boundaries;
  if (!state.box.all_periodic())
    text += fmt::format(R"( boundaries="{} {} {}")", name_of(x), name_of(y), name_of(z));
  if (const Vec3& force = state.external_force; force != Vec3{})
    text += fmt::format(R"( external_force="{} {} {}")", force.x, force.y, force.z);
  if (const std::optional<Thermostat>& own = scenario.thermostat) {
    text += fmt::format(R"( thermostat="{} {} {}{}")", own->temperature, own->interval,
                        own->elapsed % own->interval,
                        std::isinf(own->largest_change) ? "" : fmt::format(" {}", own->largest_change));
  }
  if (state.pairs.mixing != Mixing::arithmetic)
    text += fmt::format(" lj_mixing={}", mixing_names.at(static_cast<std::size_t>(state.pairs.mixing)));
  if (scenario.units.converts()) text += fmt::format(" lammps_units={}", scenario.units.name);
  return scenario.energy_every_step ? text + " energy_every_step=T" : text;
}

}  // namespace

Boundaries parse_boundaries(const std::vector<std::string_view>& names) {
  if (names.size() != 1 && names.size() != 3)
    throw InputError("give one boundary, or one for each of three axes");
  Boundaries boundaries{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const std::string_view name = names[axis % names.size()];
    const auto* found = std::find(boundary_names.begin(), boundary_names.end(), name);
    if (found == boundary_names.end())
      throw InputError(unknown_name("boundary", name, {boundary_names.begin(), boundary_names.end()}));
    boundaries[axis] = static_cast<Boundary>(found - boundary_names.begin());
  }
  return boundaries;
}

double parse_cutoff(std::string_view text) {
  if (lower_case(text) == "none") return no_cutoff;
  const double cutoff = parse_real(text).value_or(0);
  if (!(cutoff > 0 && cutoff <= largest_length))
    throw InputError("must be a positive number up to 1e15, or 'none', not " + in_quotes(text));
  return cutoff;
}

Mixing parse_mixing(std::string_view name) {
  const auto* found = std::find(mixing_names.begin(), mixing_names.end(), name);
  if (found == mixing_names.end())
    throw InputError("must be arithmetic or geometric, not " + in_quotes(name));
  return static_cast<Mixing>(found - mixing_names.begin());
}

RunOverrides parse_run_keys(const KeyValues& values, const LineReader& lines) {
  RunOverrides run;
  for (const auto& [key, value] : values) {
    try {
      if (key == "cutoff") run.cutoff = parse_cutoff(value);
      if (key == "boundaries") run.boundaries = parse_boundaries(list_items(value));
      if (key == "lj_mixing") run.mixing = parse_mixing(value);
      if (key == "lammps_units") run.units = UnitStyle::named(value);
    } catch (const InputError& error) {
      lines.fail(key + ": " + error.what());
    }
    if (key == "dt") run.dt = lines.positive(value, "dt");
    if (key == "thermostat") run.thermostat = parse_thermostat(value, lines);
    if (key == "energy_every_step") run.energy_every_step = lines.flag(value, key);
    if (key == "external_force") run.external_force = lines.vector(list_items(value), key);
  }
  return run;
}

KeyValues marked_run_keys(const LineReader& lines) {
  const std::size_t marker = lines.line().find(run_keys_marker);
  if (marker == std::string_view::npos) return {};
  return parse_key_values(lines.line().substr(marker + run_keys_marker.size()), lines);
}

RunOverrides parse_marked_run_keys(const LineReader& lines) {
  return parse_run_keys(marked_run_keys(lines), lines);
}

std::vector<GivenPair> parse_pair_key(const KeyValues& values, const LineReader& lines) {
  if (!values.contains("lj_pairs")) return {};
  const std::vector<std::string_view> items = list_items(values.at("lj_pairs"));
  if (items.size() % 5 != 0)
    lines.fail("lj_pairs needs two types, epsilon, sigma and a cutoff for each pair");
  std::vector<GivenPair> pairs;
  for (auto item = items.begin(); item != items.end(); item += 5) {
    const auto type = [&](int k) {
      return static_cast<std::uint16_t>(lines.whole(item[k], "a type in lj_pairs", 1, max_species));
    };
    GivenPair pair{type(0), type(1), lines.real(item[2], "an epsilon in lj_pairs"),
                   lines.positive(item[3], "a sigma in lj_pairs")};
    if (*pair.epsilon < 0) lines.fail("an epsilon in lj_pairs is negative");
    if (lines.real(item[4], "a cutoff in lj_pairs") != 0)
      pair.cutoff = lines.positive(item[4], "a cutoff in lj_pairs");
    pairs.push_back(pair);
  }
  return pairs;
}

// A cutoff of 0 stands for that of the run, so that the list holds only numbers.
std::string format_pair_key(const State& state) {
  std::string text;
  for (const auto& [first, second, own] : state.pairs.listed) {
    text += fmt::format("{}{} {} {} {} {}", text.empty() ? "" : " ", first + 1, second + 1, own.epsilon,
                        own.sigma, std::isinf(own.cutoff) ? 0 : own.cutoff);
  }
  return text.empty() ? text : fmt::format(R"( lj_pairs="{}")", text);
}

std::string format_run_keys(const State& state, const Scenario& scenario) {
  return fmt::format("cutoff={} dt={}{}", format_cutoff(scenario.cutoff), scenario.dt,
                     unusual_keys(state, scenario));
}

bool needs_run_keys(const State& state, const Scenario& scenario) {
  return scenario.cutoff != Scenario().cutoff || !unusual_keys(state, scenario).empty();
}

}  // namespace bench_md

#include "md/parameter_list.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bench_md {

std::string source_key(const char* what, std::size_t first, std::size_t second) {
  return fmt::format("{} {} {}", what, first, second);
}

std::vector<ListedParameter> parameters_of(const Scenario& scenario) {
  std::vector<ListedParameter> all;
  const auto add = [&](const std::string& name, const std::string& value, const std::string& key) {
    const auto source = scenario.sources.find(key);
    all.push_back({name, value, source != scenario.sources.end() ? source->second : "default"});
  };
  const auto add_own = [&](const std::string& name, const std::string& value) { add(name, value, name); };
  const auto figure = [](double value) { return std::isinf(value) ? "none" : fmt::format("{:.10g}", value); };
  const auto figures = [&](const Vec3& v) {
    return fmt::format("{} {} {}", figure(v.x), figure(v.y), figure(v.z));
  };
  const Box box = scenario.box();
  const auto& [x, y, z] = box.boundaries;
  add_own("units", std::string(scenario.units.name));
  add_own("box", figures(box.sides));
  add_own("boundaries", fmt::format("{} {} {}", name_of(x), name_of(y), name_of(z)));
  add_own("cutoff", figure(scenario.cutoff));
  add_own("dt", figure(scenario.dt));
  add_own("steps", std::to_string(scenario.steps));
  if (scenario.external_force.value_or(Vec3()) != Vec3())
    add_own("external_force", figures(*scenario.external_force));
  if (const auto& own = scenario.thermostat)
    add_own("thermostat", fmt::format("{} every {} steps", figure(own->temperature), own->interval));

  const State model{.species = scenario.all_species(), .pairs = scenario.pair_rules()};
  constexpr std::size_t most_paired = 50;
  const std::size_t count = model.species.size();
  if (count > 1) add_own("mixing", mixing_names.at(static_cast<std::size_t>(model.pairs.mixing)));
  for (std::size_t a = 0; a < count; ++a) {
    const std::string& label = model.species[a].label;
    add("mass of " + label, figure(model.species[a].mass / scenario.units.mass_factor),
        source_key("mass", a, a));
    for (std::size_t b = a; b < std::max(std::min(count, most_paired), a + 1); ++b) {
      const PairParameters pair = model.pair(a, b);
      const auto add_value = [&](const char* what, double value, bool always) {
        const std::string key = source_key(what, a, b);
        if (always || scenario.sources.contains(key))
          add(fmt::format("{} of {}{}", what, label, a == b ? "" : " with " + model.species[b].label),
              figure(value), key);
      };
      add_value("epsilon", pair.epsilon, a == b);
      add_value("sigma", pair.sigma, a == b);
      if (!std::isinf(pair.cutoff)) add_value("cutoff", pair.cutoff, true);
    }
  }
  return all;
}

}  // namespace bench_md

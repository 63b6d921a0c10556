#include "md/scenario.h"

#include <fmt/format.h>

#include "support/errors.h"

namespace bench_md {

void Scenario::apply(const RunOverrides& overrides) {
  cutoff = overrides.cutoff.value_or(cutoff);
  if (overrides.cutoff && !pair_rules().listed.empty()) {
    pairs = pair_rules();
    for (ListedPair& pair : pairs->listed) pair.parameters.cutoff = no_cutoff;
    // A pair that was listed only for its cutoff goes, as it does when the file is read with this cutoff.
    const std::vector<Species> all = all_species();
    const auto like = [&](std::size_t type) { return PairParameters{all[type].epsilon, all[type].sigma}; };
    std::erase_if(pairs->listed, [&](const ListedPair& pair) {
      return pair.parameters == pairs->mix(like(pair.first), like(pair.second));
    });
  }
  dt = overrides.dt.value_or(dt);
  steps = overrides.steps.value_or(steps);
  energy_every_step = overrides.energy_every_step.value_or(energy_every_step);
  if (overrides.boundaries) boundaries = overrides.boundaries;
  if (overrides.external_force) external_force = overrides.external_force;
  if (overrides.thermostat) thermostat = overrides.thermostat;
}

void Scenario::resize(std::size_t particles) {
  if (!generated() && particles != n) {
    throw InputError(fmt::format("{}: holds {} particles, so n cannot be {}", file.string(), n, particles));
  }
  n = particles;
}

std::vector<Species> Scenario::all_species() const {
  if (const auto* stored = std::get_if<State>(&start)) return stored->species;
  if (const auto* composition = std::get_if<Composition>(&start)) return composition->species;
  const std::vector<Species>& mixture = std::get<Lattice>(start).species;
  return mixture.empty() ? std::vector{species} : mixture;
}

void Scenario::set_species(const std::vector<Species>& all) {
  if (auto* stored = std::get_if<State>(&start)) stored->species = all;
  if (auto* composition = std::get_if<Composition>(&start)) composition->species = all;
  if (auto* lattice = std::get_if<Lattice>(&start)) {
    species = all.front();
    if (all.size() > 1) lattice->species = all;
  }
}

PairRules Scenario::pair_rules() const {
  const auto* stored = std::get_if<State>(&start);
  return pairs.value_or(stored != nullptr ? stored->pairs : PairRules());
}

Scenario Scenario::after(std::int64_t steps_taken) const {
  Scenario next{.cutoff = cutoff,
                .dt = dt,
                .steps = steps,
                .thermostat = thermostat,
                .energy_every_step = energy_every_step,
                .units = units};
  if (next.thermostat) next.thermostat->elapsed += steps_taken;
  return next;
}

Box Scenario::box() const {
  Box found;
  if (const auto* lattice = std::get_if<Lattice>(&start)) found.sides = lattice->sides_for(n);
  if (const auto* stored = std::get_if<State>(&start)) found = stored->box;
  if (const auto* composition = std::get_if<Composition>(&start)) {
    found = resized_box(*composition, n);
    found.sides = flags.box.value_or(found.sides);
  }
  found.boundaries = boundaries.value_or(found.boundaries);
  return found;
}

State Scenario::initial_state() const {
  const Part part = Part::own();
  State state;
  if (const auto* lattice = std::get_if<Lattice>(&start)) {
    state = generate_lattice(*lattice, species, n, seed, part);
  } else if (const auto* stored = std::get_if<State>(&start)) {
    state = stored->slice(part.begin(n), part.end(n));
  } else {
    Composition composition = resized(std::get<Composition>(start), n);
    composition.box.sides = flags.box.value_or(composition.box.sides);
    composition.box.boundaries = boundaries.value_or(composition.box.boundaries);
    state = generate_composition(composition, seed, part);
  }
  state.box.boundaries = boundaries.value_or(state.box.boundaries);
  for (Vec3& position : state.positions) position = state.box.wrap(position);
  state.external_force = external_force.value_or(state.external_force);
  state.pairs = pair_rules();
  require_simulable(state, cutoff, generated() ? fmt::format("{} with n = {}", name, n) : file.string());
  return state;
}

}  // namespace bench_md

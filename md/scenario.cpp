#include "md/scenario.h"

#include <fmt/format.h>

#include "md/errors.h"

namespace bench_md {

void Scenario::apply(const RunOverrides& overrides) {
  cutoff = overrides.cutoff.value_or(cutoff);
  dt = overrides.dt.value_or(dt);
  steps = overrides.steps.value_or(steps);
}

void Scenario::resize(std::size_t particles) {
  if (!generated() && particles != n) {
    throw InputError(fmt::format("{}: holds {} particles, so n cannot be {}", file.string(), n, particles));
  }
  n = particles;
}

State Scenario::initial_state() const {
  State state =
      generated() ? generate_lattice(std::get<Lattice>(start), species, n, seed) : std::get<State>(start);
  require_simulable(state, cutoff, generated() ? fmt::format("{} with n = {}", name, n) : file.string());
  return state;
}

}  // namespace bench_md

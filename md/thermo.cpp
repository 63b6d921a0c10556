#include "md/thermo.h"

namespace bench_md {

Thermo thermo_of(const State& state, const PairTotals& totals) {
  double twice_kinetic = 0;
  for (std::size_t i = 0; i < state.size(); ++i) {
    twice_kinetic += state.species_of(i).mass * squared_norm(state.velocities[i]);
  }
  const double degrees_of_freedom = 3 * static_cast<double>(state.size()) - 3;
  return {.n = state.size(),
          .kinetic = twice_kinetic / 2,
          .potential = totals.potential,
          .potential_shifted = totals.potential - totals.shift,
          .virial = totals.virial,
          .temperature = degrees_of_freedom > 0 ? twice_kinetic / degrees_of_freedom : 0,
          .pressure = (twice_kinetic + totals.virial) / (3 * state.box.volume())};
}

}  // namespace bench_md

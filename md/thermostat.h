#pragma once

#include <cstdint>
#include <limits>
#include <span>

#include "md/state.h"

namespace bench_md {

/// Rescales the velocities of each species towards a temperature, after every `interval`-th step.
struct Thermostat {
  double temperature = 0;
  double largest_change = std::numeric_limits<double>::infinity();  ///< In one application.
  std::int64_t interval = 1;
  std::int64_t elapsed = 0;  ///< Steps that an earlier run has taken.

  /// From 1 to `interval`.
  std::int64_t steps_until_due(std::int64_t done) const { return interval - (elapsed + done) % interval; }
};

/// Sums over the particles of one species.
struct Motion {
  double particles = 0;
  double speeds_squared = 0;
};

/// Over all ranks, in place.
void sum_over_ranks(std::span<Motion> by_species);

/// What each species' velocities are multiplied by. One that is at rest stays so.
void rescaling_factors(const Thermostat& thermostat, std::span<const Species> species,
                       std::span<const Motion> motions, std::span<double> factors);

/// Passes over particles that are lost.
void apply_thermostat(const Thermostat& thermostat, State& state);

}  // namespace bench_md

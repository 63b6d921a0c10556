#pragma once

// The plain all-pairs model that every variant is held to. It shares no arithmetic with them.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "md/state.h"
#include "md/thermo.h"

namespace bench_md {

/// What one particle feels from all the others.
struct ReferenceParticle {
  Vec3 force;
  PairTotals totals;
  double force_magnitudes = 0;  ///< The sum over its pairs.
  /// The same over pairs so close to the cutoff that the rounding of a coordinate decides whether they
  /// interact, in double and in single precision.
  double borderline_force = 0;
  double borderline_force_f32 = 0;
};

ReferenceParticle reference_particle(const State& state, double cutoff, std::size_t particle);

struct ReferenceForces {
  std::vector<Vec3> forces;
  PairTotals totals;
};

ReferenceForces reference_forces(const State& state, double cutoff);

/// Velocity Verlet on the reference forces.
Snapshot reference_trajectory(State state, double cutoff, double dt, std::int64_t steps);

}  // namespace bench_md

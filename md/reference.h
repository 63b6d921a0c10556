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
  /// Pairs so close to the cutoff that rounding decides whether they interact, as on some lattices.
  std::uint32_t borderline_pairs = 0;
  double borderline_force = 0;  ///< The sum of their force magnitudes.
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

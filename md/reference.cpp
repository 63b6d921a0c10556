#include "md/reference.h"

#include <cmath>
#include <limits>
#include <utility>

namespace bench_md {
namespace {

struct PairTerms {
  double energy;
  double repulsion;  // -du/dr
};

PairTerms lennard_jones(const Species& a, const Species& b, double r) {
  const double epsilon = std::sqrt(a.epsilon * b.epsilon);
  const double sigma = (a.sigma + b.sigma) / 2;
  const double s6 = std::pow(sigma / r, 6);
  return {4 * epsilon * (s6 * s6 - s6), 24 * epsilon * (2 * s6 * s6 - s6) / r};
}

void half_kick(State& state, const std::vector<Vec3>& forces, double dt) {
  for (std::size_t i = 0; i < state.size(); ++i) {
    state.velocities[i] += dt / (2 * state.species_of(i).mass) * forces[i];
  }
}

}  // namespace

ReferenceParticle reference_particle(const State& state, double cutoff, std::size_t particle) {
  const double rounding = 4 * std::numeric_limits<double>::epsilon() * state.box.longest_side();
  const double rounding_f32 =
      std::min(std::numeric_limits<float>::epsilon() * state.box.longest_side(), cutoff / 1000);
  const double reach = cutoff + std::max(rounding, rounding_f32);
  const double reach_squared = reach * reach;
  const Species& own = state.species_of(particle);
  ReferenceParticle result;
  for (std::size_t other = 0; other < state.size(); ++other) {
    const Vec3 d = state.box.separation(state.positions[particle], state.positions[other]);
    const double r_squared = squared_norm(d);
    if (r_squared > reach_squared || other == particle) continue;
    const double r = std::sqrt(r_squared);
    const PairTerms pair = lennard_jones(own, state.species_of(other), r);
    if (std::abs(r - cutoff) <= rounding) result.borderline_force += std::abs(pair.repulsion);
    if (std::abs(r - cutoff) <= rounding_f32) result.borderline_force_f32 += std::abs(pair.repulsion);
    if (r_squared >= cutoff * cutoff) continue;
    result.force_magnitudes += std::abs(pair.repulsion);
    result.force += pair.repulsion / r * d;
    result.totals += {.potential = pair.energy,
                      .shift = lennard_jones(own, state.species_of(other), cutoff).energy,
                      .virial = pair.repulsion * r,
                      .pairs = 1};
  }
  return result;
}

ReferenceForces reference_forces(const State& state, double cutoff) {
  ReferenceForces result;
  for (std::size_t i = 0; i < state.size(); ++i) {
    const ReferenceParticle particle = reference_particle(state, cutoff, i);
    result.forces.push_back(particle.force);
    result.totals += particle.totals;
  }
  result.totals = result.totals.halved();
  return result;
}

Snapshot reference_trajectory(State state, double cutoff, double dt, std::int64_t steps) {
  std::vector<Vec3> forces = reference_forces(state, cutoff).forces;
  for (std::int64_t step = 0; step < steps; ++step) {
    half_kick(state, forces, dt);
    for (std::size_t i = 0; i < state.size(); ++i) {
      state.positions[i] = state.box.wrap(state.positions[i] + dt * state.velocities[i]);
    }
    forces = reference_forces(state, cutoff).forces;
    half_kick(state, forces, dt);
  }
  return {std::move(state), std::move(forces)};
}

}  // namespace bench_md

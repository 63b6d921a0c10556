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

PairTerms lennard_jones(const PairParameters& pair, double r) {
  const double epsilon = pair.epsilon;
  const double sigma = pair.sigma;
  const double s3 = sigma / r * (sigma / r) * (sigma / r);
  const double s6 = s3 * s3;
  return {4 * epsilon * (s6 * s6 - s6), 24 * epsilon * (2 * s6 * s6 - s6) / r};
}

double rounding_f64(const Box& box) {
  return 4 * std::numeric_limits<double>::epsilon() * box.longest_side();
}

double rounding_f32(const Box& box, double cutoff) {
  return std::min(std::numeric_limits<float>::epsilon() * box.longest_side(), cutoff / 1000);
}

/// Returns the parameters between `own` and the species `type` of the state. A species that is not among the
/// state's follows the mixing rule.
PairParameters pair_with(const State& state, const Species& own, std::size_t type) {
  const std::vector<Species>& all = state.species;
  auto known = std::ranges::find(all, &own, [](const Species& species) { return &species; });
  if (known == all.end())
    known = std::ranges::find_if(
        all, [&](const Species& other) { return other.label == own.label && other.same_parameters(own); });
  if (known != all.end()) return state.pair(static_cast<std::size_t>(known - all.begin()), type);
  return state.pairs.mix({own.epsilon, own.sigma}, {all[type].epsilon, all[type].sigma});
}

/// Sums over the partners with the indices `candidate(0)` to `candidate(count - 1)`.
template <class Candidate>
ReferenceParticle sum_over_pairs(const State& state, double cutoff, const Vec3& position, const Species& own,
                                 std::size_t itself, std::size_t count, Candidate candidate) {
  const double band_f64 = rounding_f64(state.box);
  const double band_f32 = rounding_f32(state.box, cutoff);
  const double reach_squared = std::pow(reference_reach(state.box, cutoff), 2);
  // These are kept from one partner to the next, which is mostly of the same species.
  std::size_t type = state.species.size();
  PairParameters parameters;
  double shift = 0;
  ReferenceParticle result;
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t other = candidate(k);
    const Vec3 d = state.box.separation(position, state.positions[other]);
    const double r_squared = squared_norm(d);
    if (r_squared > reach_squared || other == itself) continue;
    const double r = std::sqrt(r_squared);
    if (std::exchange(type, state.types[other]) != state.types[other]) {
      parameters = pair_with(state, own, type);
      parameters.cutoff = std::min(parameters.cutoff, cutoff);
      shift = lennard_jones(parameters, parameters.cutoff).energy;
    }
    const PairTerms pair = lennard_jones(parameters, r);
    if (std::abs(r - parameters.cutoff) <= band_f64) result.borderline_force += std::abs(pair.repulsion);
    if (std::abs(r - parameters.cutoff) <= band_f32) result.borderline_force_f32 += std::abs(pair.repulsion);
    if (r_squared >= parameters.cutoff * parameters.cutoff) continue;
    result.force_magnitudes += std::abs(pair.repulsion);
    result.force += pair.repulsion / r * d;
    result.totals += {.potential = pair.energy, .shift = shift, .virial = pair.repulsion * r, .pairs = 1};
  }
  return result;
}

}  // namespace

void reference_half_kick(State& state, const std::vector<Vec3>& forces, double dt) {
  for (std::size_t i = 0; i < state.size(); ++i) {
    state.velocities[i] += dt / (2 * state.species_of(i).mass) * forces[i];
  }
}

void reference_drift(State& state, const std::vector<Vec3>& forces, double dt) {
  reference_half_kick(state, forces, dt);
  const Box& box = state.box;
  for (std::size_t i = 0; i < state.size(); ++i) {
    Vec3& position = state.positions[i];
    if (is_lost(position)) continue;
    position = box.wrap(position + dt * state.velocities[i]);
    for (int axis = 0; axis < 3 && !is_lost(position); ++axis) {
      if (box.holds(position[axis], axis)) continue;
      if (box.boundaries[axis] == Boundary::outflow) position = lost_position;
      if (box.boundaries[axis] != Boundary::reflect) continue;
      position[axis] = position[axis] < 0 ? -position[axis] : 2 * box.sides[axis] - position[axis];
      state.velocities[i][axis] *= -1;
    }
  }
}

ReferenceField reference_field(const State& state, std::size_t particle) {
  ReferenceField field{state.external_force};
  for (int axis = 0; axis < 3; ++axis) {
    const double x = state.positions[particle][axis];
    field.energy -= state.external_force[axis] * x;
    if (state.box.boundaries[axis] != Boundary::soft_wall) continue;
    const PairParameters own = state.pair(state.types[particle], state.types[particle]);
    for (const double from_wall : {x, x - state.box.sides[axis]}) {
      const PairTerms mirror = lennard_jones(own, 2 * std::abs(from_wall));
      if (mirror.repulsion <= 0) continue;
      field.force[axis] += std::copysign(mirror.repulsion, from_wall);
      // A soft wall acts as the particle's mirror image, which has the other half of the pair's energy.
      field.energy += (mirror.energy + own.epsilon) / 2;
    }
  }
  return field;
}

ReferenceParticle reference_particle(const State& state, double cutoff, std::size_t particle) {
  ReferenceParticle result =
      reference_pairs(state, cutoff, state.positions[particle], state.species_of(particle), particle);
  result.force += reference_field(state, particle).force;
  return result;
}

double reference_reach(const Box& box, double cutoff) {
  return cutoff + std::max(rounding_f64(box), rounding_f32(box, cutoff));
}

ReferenceParticle reference_pairs(const State& state, double cutoff, const Vec3& position, const Species& own,
                                  std::size_t itself) {
  return sum_over_pairs(state, cutoff, position, own, itself, state.size(), [](std::size_t k) { return k; });
}

ReferenceParticle reference_pairs(const State& state, double cutoff, const Vec3& position, const Species& own,
                                  std::size_t itself, std::span<const std::uint32_t> candidates) {
  return sum_over_pairs(state, cutoff, position, own, itself, candidates.size(),
                        [candidates](std::size_t k) -> std::size_t { return candidates[k]; });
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
    reference_drift(state, forces, dt);
    state = without_lost({std::move(state), forces}).state;
    forces = reference_forces(state, cutoff).forces;
    reference_half_kick(state, forces, dt);
  }
  return {std::move(state), std::move(forces)};
}

}  // namespace bench_md

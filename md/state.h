#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "md/box.h"
#include "md/vec3.h"

namespace bench_md {

/// Keeps particle and cluster indices within 32 bits.
inline constexpr std::size_t max_particles = 100'000'000;

struct Species {
  std::string label = "Ar";
  double epsilon = 1;
  double sigma = 1;
  double mass = 1;

  bool same_parameters(const Species& other) const {
    return epsilon == other.epsilon && sigma == other.sigma && mass == other.mass;
  }
};

/// Particles in input order, with positions inside the box.
struct State {
  Box box;
  std::vector<Species> species{Species{}};
  std::vector<std::uint16_t> types;  ///< Indices into `species`.
  std::vector<Vec3> positions;
  std::vector<Vec3> velocities;

  std::size_t size() const { return positions.size(); }
  const Species& species_of(std::size_t particle) const { return species[types[particle]]; }

  /// Labels alone do not make a mixture: the parameters must differ.
  bool is_mixture() const;

  void add(const Vec3& position, const Vec3& velocity = {}, std::uint16_t type = 0);
};

/// A state with the forces on it.
struct Snapshot {
  State state;
  std::vector<Vec3> forces;
};

/// Throws InputError, beginning with `source`, if the forces on `state` are not well defined.
void require_simulable(const State& state, double cutoff, const std::string& source);

}  // namespace bench_md

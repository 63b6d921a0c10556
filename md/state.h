#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "md/box.h"
#include "md/pair_rules.h"
#include "md/vec3.h"

namespace bench_md {

/// This limit keeps particle and cluster indices within 32 bits.
inline constexpr std::size_t max_particles = 100'000'000;

/// Lengths lie between this and its inverse, so that their squares fit the single-precision bounding boxes.
inline constexpr double largest_length = 1e15;

inline constexpr std::size_t max_species = 1000;

/// The position of a particle that has flowed out.
inline constexpr Vec3 lost_position{std::numeric_limits<double>::quiet_NaN(), 0, 0};

inline bool is_lost(const Vec3& position) {
  return std::isnan(position.x);
}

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
  Vec3 external_force{};  ///< This force acts equally on every particle.
  PairRules pairs{};

  std::size_t size() const { return positions.size(); }
  const Species& species_of(std::size_t particle) const { return species[types[particle]]; }

  /// Labels alone do not make a mixture: the parameters must differ.
  bool is_mixture() const;

  /// Whether it needs more than the Lorentz-Berthelot rules and one cutoff.
  bool has_pair_table() const;

  /// Returns the parameters between the species with these indices.
  PairParameters pair(std::size_t a, std::size_t b) const;

  bool in_reduced_units() const { return !is_mixture() && species.front().same_parameters({}); }
  double largest_sigma() const;

  /// Whether any force acts that is not between two particles.
  bool has_field() const { return external_force != Vec3{} || box.has(Boundary::soft_wall); }

  void reserve(std::size_t n);
  void add(const Vec3& position, const Vec3& velocity = {}, std::uint16_t type = 0);
  State slice(std::size_t begin, std::size_t end) const;
};

/// A state with the forces on it.
struct Snapshot {
  State state;
  std::vector<Vec3> forces;
  /// In a box with outflow, each particle's index in the input; otherwise empty.
  std::vector<std::uint32_t> ids;
};

/// Drops the particles at `lost_position`.
Snapshot without_lost(Snapshot padded);

/// Joins the parts of all ranks. The first rank gets all particles, and the others get none.
Snapshot gathered(Snapshot part);

/// Throws InputError, beginning with `source`, if the forces on `state` are not well defined.
void require_simulable(const State& state, double cutoff, const std::string& source);

}  // namespace bench_md

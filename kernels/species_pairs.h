#pragma once

// Looks up the potential between two particles. A force loop is a template over OneSpecies and Mixture, so
// that one species pays for no table.

#include <algorithm>
#include <vector>

#include "kernels/layout.h"
#include "kernels/pair_physics.h"

namespace bench_md {

template <class Real>
struct OneSpecies {
  LennardJones<Real> potential;

  constexpr bool in_range(Real r_squared) const { return potential.in_range(r_squared); }
  constexpr const LennardJones<Real>& of(std::size_t /*i*/, std::size_t /*j*/) const { return potential; }
};

/// The potential of one pair of species. It is a type of its own because its coefficients differ from pair to
/// pair, and so cannot be factored out of an energy sum.
template <class Real>
struct MixedPotential : LennardJones<Real> {
  static constexpr bool has_own_cutoff = true;

  using LennardJones<Real>::LennardJones;
};

template <class Real>
struct Mixture {
  Real cutoff_squared;  ///< That of the run. A pair's own may be shorter.
  const MixedPotential<Real>* table;
  const std::uint16_t* types;
  Index species;

  constexpr bool in_range(Real r_squared) const { return r_squared < cutoff_squared; }
  constexpr const MixedPotential<Real>& of(std::size_t i, std::size_t j) const {
    return table[types[i] * species + types[j]];
  }
};

template <class Real>
MixedPotential<Real> potential_between(const State& state, std::size_t a, std::size_t b, double cutoff) {
  const PairParameters pair = state.pair(a, b);
  return {Species{.epsilon = pair.epsilon, .sigma = pair.sigma}, std::min(pair.cutoff, cutoff)};
}

/// Returns the potential of every ordered pair of the state's species.
template <class Real>
std::vector<MixedPotential<Real>> pair_table(const State& state, double cutoff) {
  std::vector<MixedPotential<Real>> table;
  for (std::size_t a = 0; a < state.species.size(); ++a) {
    for (std::size_t b = 0; b < state.species.size(); ++b)
      table.push_back(potential_between<Real>(state, a, b, cutoff));
  }
  return table;
}

/// The same for species that are mixed by the Lorentz-Berthelot rules.
template <class Real>
std::vector<MixedPotential<Real>> pair_table(const std::vector<Species>& species, double cutoff) {
  return pair_table<Real>(State{.species = species}, cutoff);
}

/// Lets vector code mix two species in registers, with no table. For two particles, the sum of `half_sigma`
/// is their sigma, and the product of `root_epsilon` is 24 times their epsilon.
struct MixingTerms {
  explicit MixingTerms(const Species& species)
      : half_sigma(species.sigma / 2), root_epsilon(std::sqrt(24 * species.epsilon)) {}

  double half_sigma;
  double root_epsilon;
};

}  // namespace bench_md

#pragma once

#include <algorithm>
#include <vector>

#include "kernels/species_pairs.h"

namespace bench_md::cpu {

/// The coefficients of every pair of species, laid out for vector code. Each species has one row of each
/// coefficient, which holds its values with all partner species.
template <class Real>
struct PairRows {
  enum Coefficient { repulsion, attraction, cutoff_squared, shift, count };
  static constexpr std::size_t in_a_block = 16 / sizeof(Real);  ///< So many coefficients fill 16 bytes.

  const Real* values = nullptr;  ///< Null unless the state has a pair table.
  std::size_t row_length = 0;
  std::size_t species = 0;

  const Real* rows_of(std::size_t type) const { return values + type * count * row_length; }
};

template <class Real>
class VectorPairTable {
 public:
  /// No pair interacts beyond `reach`, though its energy is shifted at its own cutoff.
  void load(const State& state, double cutoff, double reach) {
    using Rows = PairRows<Real>;
    species_ = state.has_pair_table() ? state.species.size() : 0;
    values_.assign(species_ * Rows::count * row_length(), 0);
    for (std::size_t a = 0; a < species_; ++a) {
      for (std::size_t b = 0; b < species_; ++b) {
        const MixedPotential<Real> potential = potential_between<Real>(state, a, b, cutoff);
        Real* first = values_.data() + a * Rows::count * row_length() + b;
        first[Rows::repulsion * row_length()] = potential.repulsion();
        first[Rows::attraction * row_length()] = potential.attraction();
        first[Rows::cutoff_squared * row_length()] =
            std::min(potential.cutoff_squared(), static_cast<Real>(reach * reach));
        first[Rows::shift * row_length()] = static_cast<Real>(potential.energy_at_cutoff());
      }
    }
  }

  PairRows<Real> rows() const { return {species_ > 0 ? values_.data() : nullptr, row_length(), species_}; }

 private:
  /// A short row is padded, so that it can be loaded as one vector.
  std::size_t row_length() const { return std::max(species_, vector_slack); }

  std::size_t species_ = 0;
  std::vector<Real> values_;
};

}  // namespace bench_md::cpu

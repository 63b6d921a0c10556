#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <vector>

namespace bench_md {

/// How the sigma of an unlike pair follows from those of its species. Epsilon is always the geometric mean,
/// so `arithmetic` gives the Lorentz-Berthelot rules. `geometric` is the default of LAMMPS.
enum class Mixing { arithmetic, geometric };

inline constexpr std::array mixing_names{"arithmetic", "geometric"};

struct PairParameters {
  double epsilon = 1;  ///< Zero for a pair that does not interact.
  double sigma = 1;
  /// The pair interacts up to the smaller of this and the cutoff of the run.
  double cutoff = std::numeric_limits<double>::infinity();

  bool operator==(const PairParameters&) const = default;
};

struct ListedPair {
  std::uint16_t first;  ///< Indices of species, with `first` <= `second`.
  std::uint16_t second;
  PairParameters parameters;

  bool operator==(const ListedPair&) const = default;
};

/// Gives the parameters of every pair of species: those that are listed, and a mixing rule for the others.
struct PairRules {
  Mixing mixing = Mixing::arithmetic;
  std::vector<ListedPair> listed;  ///< Sorted by `first`, then by `second`.

  /// Returns null if the pair is not listed. The order of `a` and `b` does not matter.
  const PairParameters* find(std::size_t a, std::size_t b) const;

  /// Applies the mixing rule to the parameters of two like pairs. A cutoff mixes as sigma does.
  PairParameters mix(const PairParameters& a, const PairParameters& b) const;

  bool operator==(const PairRules&) const = default;
};

}  // namespace bench_md

#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "md/state.h"
#include "support/ranks.h"

namespace bench_md {

enum class LatticeKind { fcc, simple_cubic };

struct Lattice {
  LatticeKind kind = LatticeKind::fcc;
  double density = 0;
  double temperature = 0;
  Vec3 aspect{1, 1, 1};  ///< The proportions of the box.
  /// If set, the box has these sides for any n, and `density` and `aspect` are not used.
  std::optional<Vec3> sides;

  /// For a mixture, its species and their shares of the particles. They take the sites at random.
  std::vector<Species> species{};
  std::vector<double> shares{};

  Vec3 sides_for(std::size_t n) const;
};

/// Generates exactly `n` particles at exactly the lattice's density and temperature, with no net momentum. If
/// `n` does not fill the lattice, the vacancies are spread evenly. `species` is used unless the lattice has
/// its own.
State generate_lattice(const Lattice& lattice, const Species& species, std::size_t n, std::uint64_t seed,
                       Part part = {});

}  // namespace bench_md

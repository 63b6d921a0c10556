#pragma once

// What an input says, before it is merged with the other inputs and the defaults.

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "md/scenario.h"

namespace bench_md {

/// The epsilon and sigma of a species are those of its pair with itself.
struct GivenPair {
  std::uint16_t first = 0;
  std::uint16_t second = 0;
  std::optional<double> epsilon, sigma, cutoff;
};

/// The parameters from one source: a state file, a scenario or the flags.
struct Given {
  std::string source;
  RunOverrides run;
  std::vector<std::optional<double>> masses;  ///< By species, and not yet converted by the unit style.
  std::vector<GivenPair> pairs;
};

/// What a state file says and leaves open, beyond its state and its run keys.
struct StateFacts {
  /// How far the file fixes the box along one axis.
  enum class Extent { fixed, shrink_wrapped, none };

  std::array<Extent, 3> extents{};
  std::string box_place;  ///< Where the box should have stood, as "file:line".
  bool has_boundaries = true;
  bool has_labels = true;
  bool has_masses = false;
  bool has_epsilons = false;  ///< This and the next are about the state's species, and not about `pairs`.
  bool has_sigmas = false;
  bool holds_momenta = false;  ///< If set, the state's velocities are momenta in the units of ASE.
  bool from_lammps = false;
  std::vector<GivenPair> pairs;
  std::vector<std::int64_t> type_numbers;  ///< The number that the file has for each species, if any.
};

}  // namespace bench_md

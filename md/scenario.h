#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <variant>

#include "md/lattice.h"
#include "md/state.h"

namespace bench_md {

inline constexpr std::int64_t max_steps = 1'000'000'000;

/// The run parameters that a state file, a scenario file or the command line may each set.
struct RunOverrides {
  std::optional<double> cutoff;
  std::optional<double> dt;
  std::optional<std::int64_t> steps;
};

/// A starting state, or how to make one, and how to run it.
struct Scenario {
  std::string name;
  std::string description;
  std::filesystem::path file;

  std::variant<Lattice, State> start;
  Species species;  ///< Of a lattice.
  std::size_t n = 0;
  std::uint64_t seed = 1;

  double cutoff = 2.5;
  double dt = 0.005;
  std::int64_t steps = 100;

  /// The run that turns the starting state into one fit for timing a single force evaluation.
  std::int64_t thermalise_steps = 0;
  double thermalise_dt = 0.005;

  bool generated() const { return std::holds_alternative<Lattice>(start); }
  void apply(const RunOverrides& overrides);

  /// Throws InputError if the particles come from a file that holds another number.
  void resize(std::size_t particles);

  /// Throws InputError if the state cannot be simulated with this cutoff.
  State initial_state() const;
};

}  // namespace bench_md

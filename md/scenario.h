#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <optional>
#include <string>
#include <variant>

#include "md/composition.h"
#include "md/lattice.h"
#include "md/state.h"
#include "md/thermostat.h"
#include "md/units.h"

namespace bench_md {

inline constexpr std::int64_t max_steps = 1'000'000'000;
inline constexpr double no_cutoff = std::numeric_limits<double>::infinity();

/// The run parameters that a state file, a scenario file or the command line may each set.
struct RunOverrides {
  std::optional<double> cutoff;
  std::optional<double> dt;
  std::optional<std::int64_t> steps;
  std::optional<Boundaries> boundaries;
  std::optional<Vec3> external_force;
  std::optional<Thermostat> thermostat;
  std::optional<bool> energy_every_step;
};

/// A starting state, or how to make one, and how to run it.
struct Scenario {
  std::string name;
  std::string description;
  std::filesystem::path file;

  std::variant<Lattice, State, Composition> start;
  Species species;  ///< Of a lattice.
  std::size_t n = 0;
  std::uint64_t seed = 1;

  double cutoff = 2.5;
  double dt = 0.005;
  std::int64_t steps = 100;

  /// The run that turns the starting state into one fit for timing a single force evaluation.
  std::int64_t thermalise_steps = 0;
  double thermalise_dt = 0.005;

  /// If set, they replace those of the start.
  std::optional<Boundaries> boundaries;
  std::optional<Vec3> external_force;

  std::optional<Thermostat> thermostat;
  bool energy_every_step = false;
  std::optional<SiUnits> si;       ///< If results are to be given in SI units too.
  std::vector<std::string> notes;  ///< What the user should hear about how the file was read.

  bool generated() const { return !std::holds_alternative<State>(start); }
  void apply(const RunOverrides& overrides);

  /// Throws InputError if the particles come from a file that holds another number.
  void resize(std::size_t particles);

  std::vector<Species> all_species() const;

  /// How to go on from the state after so many steps. It has no start.
  Scenario after(std::int64_t steps_taken) const;

  /// The box of the initial state, without making the particles.
  Box box() const;

  /// This rank's part. Throws InputError if the state cannot be simulated with this cutoff.
  State initial_state() const;
};

}  // namespace bench_md

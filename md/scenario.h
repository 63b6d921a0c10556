#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <variant>

#include "md/composition.h"
#include "md/lattice.h"
#include "md/state.h"
#include "md/thermostat.h"
#include "md/unit_style.h"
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

  /// These three change how a file is read, so they count in `read_scenario` and not in Scenario::apply.
  std::optional<Vec3> box;
  std::optional<UnitStyle> units;
  std::optional<Mixing> mixing;
};

/// A starting state, or how to make one, and how to run it.
struct Scenario {
  std::string name;
  std::string description;
  std::filesystem::path file;

  std::variant<Lattice, State, Composition> start;
  Species species;  ///< The species of a lattice. The other kinds of start carry their own.
  std::size_t n = 0;
  std::uint64_t seed = 1;

  double cutoff = 2.5;
  double dt = 0.005;
  std::int64_t steps = 100;

  /// A perfect lattice has zero forces, so single calls are timed on the state after these steps.
  std::int64_t thermalise_steps = 0;
  double thermalise_dt = 0.005;

  /// If set, these replace the boundaries and the external force that `start` has.
  std::optional<Boundaries> boundaries;
  std::optional<Vec3> external_force;

  std::optional<Thermostat> thermostat;
  bool energy_every_step = false;
  std::optional<SiUnits> si;       ///< Set if results are to be given in SI units too.
  std::vector<std::string> notes;  ///< Remarks for the user on how the file was read.

  std::optional<PairRules> pairs;  ///< If set, these replace the rules that `start` has.
  UnitStyle units;     ///< The species' masses have been converted by it. Files are written in it.
  RunOverrides flags;  ///< Those that the file was read with.
  /// Where each parameter came from, by its name. One that is missing has its default.
  std::map<std::string, std::string> sources;

  bool generated() const { return !std::holds_alternative<State>(start); }

  /// A cutoff replaces those of single pairs too.
  void apply(const RunOverrides& overrides);

  /// Throws InputError if the particles come from a file that holds another number.
  void resize(std::size_t particles);

  std::vector<Species> all_species() const;
  void set_species(const std::vector<Species>& all);
  PairRules pair_rules() const;

  /// Returns the run parameters for continuing after `steps_taken` steps. The result has no starting state.
  Scenario after(std::int64_t steps_taken) const;

  /// The box of the initial state, without making the particles.
  Box box() const;

  /// Returns this rank's part of the starting state. Throws InputError if it cannot be simulated with this
  /// cutoff.
  State initial_state() const;
};

}  // namespace bench_md

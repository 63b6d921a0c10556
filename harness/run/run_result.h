#pragma once

// What `bench_md run` reports. run_text.h prints it, and run_json.h writes it.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "harness/run/simulation.h"
#include "md/parameter_list.h"

namespace bench_md {

/// Averages over every step if the scenario asks for energies at every step, and else over the samples.
struct RunMeans {
  std::int64_t samples = 0;
  double kinetic = 0;
  double potential = 0;
  double temperature = 0;
  double pressure = 0;     ///< This pressure is computed from the virial.
  double pv_over_nkt = 0;  ///< The pressure over that of an ideal gas.

  /// The last three figures need a box with walls and a run of at least one step.
  bool has_walls = false;
  double wall_pressure = 0;  ///< This pressure is computed from the momentum that the walls took up.
  double wall_pv_over_nkt = 0;
  /// The modelled uncertainty of `wall_pressure`. The model holds only for a nearly ideal gas.
  std::optional<double> wall_relative_error;
};

/// The SI unit that a quantity is also reported in, if any.
enum class SiUnit { none, joule, kelvin, pascal };

/// A member of `Record` with its name in the output.
template <class Record>
struct RunQuantity {
  const char* name;
  double Record::*member;
  SiUnit si_unit = SiUnit::none;
};

inline constexpr auto thermo_quantities =
    std::to_array<RunQuantity<Thermo>>({{"kinetic", &Thermo::kinetic, SiUnit::joule},
                                        {"potential", &Thermo::potential, SiUnit::joule},
                                        {"potential_shifted", &Thermo::potential_shifted, SiUnit::joule},
                                        {"virial", &Thermo::virial},
                                        {"temperature", &Thermo::temperature, SiUnit::kelvin},
                                        {"pressure", &Thermo::pressure, SiUnit::pascal}});

inline constexpr auto mean_quantities =
    std::to_array<RunQuantity<RunMeans>>({{"kinetic", &RunMeans::kinetic, SiUnit::joule},
                                          {"potential", &RunMeans::potential, SiUnit::joule},
                                          {"temperature", &RunMeans::temperature, SiUnit::kelvin},
                                          {"pressure", &RunMeans::pressure, SiUnit::pascal},
                                          {"pv_over_nkt", &RunMeans::pv_over_nkt}});

inline constexpr auto wall_quantities =
    std::to_array<RunQuantity<RunMeans>>({{"wall_pressure", &RunMeans::wall_pressure, SiUnit::pascal},
                                          {"wall_pv_over_nkt", &RunMeans::wall_pv_over_nkt}});

/// A run's figures in SI units. Only the quantities that have an `si_unit` are converted.
struct SiPhysics {
  double dt_seconds = 0;
  Vec3 box_metres;
  Thermo initial;
  Thermo final;
  RunMeans means;
};

/// What happened to the system, in reduced units.
struct RunPhysics {
  double dt = 0;
  std::size_t lost = 0;  ///< Particles that left through an outflow boundary.
  Thermo initial;
  Thermo final;
  RunMeans means;
  std::vector<Sample> series;
  std::optional<SiPhysics> si;  ///< Set if the scenario says what its units stand for.
};

RunPhysics physics_of(const RunRecord& record, const Scenario& scenario);

/// Wall time by the name of the phase, in the order in which the phases began.
using PhaseSeconds = std::vector<std::pair<std::string, double>>;

struct RunResult {
  std::string scenario;
  std::size_t n = 0;
  std::int64_t steps = 0;
  std::string variant;
  Settings settings;
  bool on_gpu = false;
  bool emulated = false;
  int ranks = 1;

  double loop_seconds = 0;
  std::int64_t neighbor_builds = 0;
  std::optional<double> force_error;  ///< Unset if the forces were not checked.
  PhaseSeconds phase_seconds;
  std::optional<Exchange> exchange;  ///< Set for a distributed variant.
  RunPhysics physics;
  std::vector<ListedParameter> parameters;
};

}  // namespace bench_md

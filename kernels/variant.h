#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kernels/work.h"
#include "md/scenario.h"
#include "md/state.h"
#include "md/thermo.h"

namespace bench_md {

/// A parameter that a variant can be measured over. The first of its values is the default.
struct Axis {
  std::string name;
  std::vector<std::string> values;
  bool named_at_default = true;  ///< Whether the default too appears in a benchmark's name.
  /// If set, it takes other values too, and throws InputError for one that it cannot.
  void (*check)(const std::string& value) = nullptr;
};

struct Settings {
  double cutoff = 2.5;
  int threads = 1;
  std::optional<double> skin;  ///< Unset: the variant's own choice.
  std::map<std::string, std::string> axes;
  std::optional<Thermostat> thermostat;
  bool energy_every_step = false;  ///< Whether `advance` sums the energies and the virial in every step.

  /// What the scenario decides, on one thread.
  static Settings of(const Scenario& scenario);

  const std::string& value_of(const Axis& axis) const {
    const auto chosen = axes.find(axis.name);
    return chosen != axes.end() ? chosen->second : axis.values.front();
  }
};

/// What the steps since `load` have added up, over all ranks.
struct RunSums {
  std::size_t lost = 0;     ///< Through outflow.
  double wall_impulse = 0;  ///< The momentum that the walls have taken.

  /// With Settings::energy_every_step.
  double steps_with_energy = 0;
  double kinetic = 0;
  double potential = 0;
  double virial = 0;

  RunSums& operator+=(const RunSums& other);
};

/// What the ranks of a distributed variant did inside `Variant::time`.
struct Exchange {
  /// Means over the ranks. Communication is packing, unpacking and starting messages.
  double compute_seconds = 0;
  double communication_seconds = 0;
  double wait_seconds = 0;
  double imbalance = 1;  ///< The longest compute time over the mean.
  /// Sums over the ranks, of what they sent.
  double bytes = 0;
  double messages = 0;
  std::string decomposition;

  /// By their names in results.
  std::map<std::string, double> figures() const;

  /// The other way round: `figure(name)` gives each.
  template <class Figure>
  static Exchange from(Figure figure, std::string decomposition) {
    return {figure("compute_seconds"), figure("communication_seconds"), figure("wait_seconds"),
            figure("imbalance"),       figure("bytes_exchanged"),       figure("messages"),
            std::move(decomposition)};
  }

  /// For one of so many equal parts.
  Exchange share(double parts) const {
    return {compute_seconds / parts,
            communication_seconds / parts,
            wait_seconds / parts,
            imbalance,
            bytes / parts,
            messages / parts,
            decomposition};
  }
};

/// One way of writing the hot paths. It owns its data, in its own layout.
class Variant {
 public:
  virtual ~Variant() = default;

  /// Takes a state in place of any earlier one. The neighbour structure and the forces are then stale.
  virtual void load(const State& state, const Settings& settings) = 0;

  /// Builds the neighbour structure from scratch.
  virtual void build_neighbors() = 0;

  /// Both need an up-to-date neighbour structure.
  virtual void compute_forces() = 0;
  virtual PairTotals compute_forces_and_totals() = 0;

  /// Half kick, drift, boundaries and half kick, with the forces as they are. `dt` may be negative.
  /// It removes no particle: going backwards brings it in again.
  virtual void integrate(double dt) = 0;

  /// Whole velocity Verlet steps. Needs up-to-date forces, and leaves them so.
  /// Calls `fail_blown_up` if a particle moves further than the cutoff in one step, or becomes NaN.
  virtual void advance(std::int64_t steps, double dt) = 0;

  /// Overwrites positions (inside the box), velocities and forces, in input order.
  /// `snapshot` comes with the loaded state and room for the forces. Those that flowed out are left as they
  /// come.
  virtual void store(Snapshot& snapshot) const = 0;

  /// The sum since `load`. Where counting has a cost, only what is done inside `count` is exact.
  virtual Work work() const = 0;

  virtual RunSums sums() const { return {}; }

  /// Since the last call; unset unless it is distributed.
  virtual std::optional<Exchange> take_exchange() { return {}; }

  /// The memory that a time step goes through.
  virtual std::size_t working_set_bytes() const = 0;

  /// Seconds until the work that `calls` starts is done. An asynchronous backend brings its own clock.
  virtual double time(const std::function<void()>& calls);

  /// The work that `calls` does. It may slow them down, and is never timed.
  virtual Work count(const std::function<void()>& calls);

  /// Loads a state and gets ready to `advance`.
  PairTotals start(const State& state, const Settings& settings);

  /// `loaded` is the state that was given to `load`. Throws CheckFailure unless the particles that are left
  /// and those counted as lost add up to its size.
  Snapshot snapshot(State loaded) const;

  /// The same with the lost particles still in their places, at `lost_position`.
  Snapshot padded_snapshot(State loaded) const;
};

/// `step` counts from 1 since `load`.
[[noreturn]] void fail_blown_up(std::int64_t step);

}  // namespace bench_md

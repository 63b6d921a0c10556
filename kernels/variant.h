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
  /// If this is set, the axis also accepts values that are not listed. It throws InputError for an invalid
  /// one.
  void (*check)(const std::string& value) = nullptr;
};

struct Settings {
  double cutoff = 2.5;
  int threads = 1;
  std::optional<double> skin;  ///< If unset, the variant chooses its own skin.
  std::map<std::string, std::string> axes;
  std::optional<Thermostat> thermostat;
  bool energy_every_step = false;  ///< Whether `advance` sums the energies and the virial in every step.

  /// Returns the settings that the scenario prescribes, with one thread.
  static Settings of(const Scenario& scenario);

  const std::string& value_of(const Axis& axis) const {
    const auto chosen = axes.find(axis.name);
    return chosen != axes.end() ? chosen->second : axis.values.front();
  }
};

/// What the steps since `load` have added up, over all ranks.
struct RunSums {
  std::size_t lost = 0;     ///< The number of particles that left through an outflow boundary.
  double wall_impulse = 0;  ///< The momentum that the walls have taken.

  /// These four are summed only with Settings::energy_every_step.
  double steps_with_energy = 0;
  double kinetic = 0;
  double potential = 0;
  double virial = 0;

  RunSums& operator+=(const RunSums& other);
};

/// What the ranks of a distributed variant did inside `Variant::time`.
struct Exchange {
  /// The three times are means over the ranks. Communication means packing, unpacking and starting messages.
  double compute_seconds = 0;
  double communication_seconds = 0;
  double wait_seconds = 0;
  double imbalance = 1;  ///< The longest compute time divided by the mean.
  /// These two count what was sent, summed over the ranks.
  double bytes = 0;
  double messages = 0;
  std::string decomposition;
  double work_imbalance = 1;  ///< The most pair visits of any rank divided by the mean.

  /// Returns the numbers, keyed by the names that they have in result files.
  std::map<std::string, double> figures() const;

  /// The inverse of `figures`, except for `work_imbalance`, which older results lack. `figure(name)` must
  /// return the number with that name.
  template <class Figure>
  static Exchange from(Figure figure, std::string decomposition) {
    return {figure("compute_seconds"), figure("communication_seconds"), figure("wait_seconds"),
            figure("imbalance"),       figure("bytes_exchanged"),       figure("messages"),
            std::move(decomposition)};
  }

  /// Divides the times and the traffic by `parts`, for instance to get those of one iteration.
  Exchange share(double parts) const {
    return {compute_seconds / parts, communication_seconds / parts,
            wait_seconds / parts,    imbalance,
            bytes / parts,           messages / parts,
            decomposition,           work_imbalance};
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

  /// Both force functions need an up-to-date neighbour structure.
  virtual void compute_forces() = 0;
  virtual PairTotals compute_forces_and_totals() = 0;

  /// Does a half kick, a drift, the boundaries and a half kick, without recomputing the forces. `dt` may be
  /// negative. It removes no particle that flows out, so that a step backwards brings it in again.
  virtual void integrate(double dt) = 0;

  /// Takes whole velocity Verlet steps. The forces must be up to date before, and are so afterwards. Calls
  /// `fail_blown_up` if a particle moves further than the cutoff in one step, or becomes NaN.
  virtual void advance(std::int64_t steps, double dt) = 0;

  /// Overwrites the positions (wrapped into the box), velocities and forces, in input order. `snapshot` comes
  /// with the loaded state and room for the forces. The entries of particles that flowed out are left
  /// untouched.
  virtual void store(Snapshot& snapshot) const = 0;

  /// Returns the work since `load`. Where counting has a cost, only what is done inside `count` is exact.
  virtual Work work() const = 0;

  virtual RunSums sums() const { return {}; }

  /// Returns what the ranks exchanged since the last call, or nothing if the variant is not distributed.
  virtual std::optional<Exchange> take_exchange() { return {}; }

  /// Returns the size of the memory that a time step touches.
  virtual std::size_t working_set_bytes() const = 0;

  /// Returns the seconds until the work that `calls` starts is done. An asynchronous backend uses its own
  /// clock.
  virtual double time(const std::function<void()>& calls);

  /// Returns the work that `calls` does. Counting may slow them down, so this is never timed.
  virtual Work count(const std::function<void()>& calls);

  /// Loads a state and gets ready to `advance`.
  PairTotals start(const State& state, const Settings& settings);

  /// Returns the current state and forces. `loaded` is the state that was given to `load`. Throws
  /// CheckFailure unless the particles that are left and those counted as lost add up to its size.
  Snapshot snapshot(State loaded) const;

  /// Like `snapshot`, but the lost particles keep their places, with `lost_position` as their position.
  Snapshot padded_snapshot(State loaded) const;
};

/// Throws CheckFailure for a run that has become unstable. `step` counts from 1 since `load`.
[[noreturn]] void fail_blown_up(std::int64_t step);

}  // namespace bench_md

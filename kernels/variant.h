#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "kernels/work.h"
#include "md/state.h"
#include "md/thermo.h"

namespace bench_md {

/// A parameter that a variant can be measured over. The first of its values is the default.
struct Axis {
  std::string name;
  std::vector<std::string> values;
};

struct Settings {
  double cutoff = 2.5;
  int threads = 1;
  std::optional<double> skin;  ///< Unset: the variant's own choice.
  std::map<std::string, std::string> axes;

  const std::string& value_of(const Axis& axis) const {
    const auto chosen = axes.find(axis.name);
    return chosen != axes.end() ? chosen->second : axis.values.front();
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
  virtual void integrate(double dt) = 0;

  /// Whole velocity Verlet steps. Needs up-to-date forces, and leaves them so.
  /// Calls `fail_blown_up` if a particle moves further than the cutoff in one step, or becomes NaN.
  virtual void advance(std::int64_t steps, double dt) = 0;

  /// Overwrites positions (inside the box), velocities and forces, in input order.
  /// `snapshot` comes with the loaded state and room for the forces.
  virtual void store(Snapshot& snapshot) const = 0;

  /// The sum since `load`. Where counting has a cost, only what is done inside `count` is exact.
  virtual Work work() const = 0;

  /// The memory that a time step goes through.
  virtual std::size_t working_set_bytes() const = 0;

  /// Seconds until the work that `calls` starts is done. An asynchronous backend brings its own clock.
  virtual double time(const std::function<void()>& calls);

  /// The work that `calls` does. It may slow them down, and is never timed.
  virtual Work count(const std::function<void()>& calls);

  /// Loads a state and gets ready to `advance`.
  PairTotals start(const State& state, const Settings& settings);

  /// `loaded` is the state that was given to `load`.
  Snapshot snapshot(State loaded) const;
};

/// `step` counts from 1 since `load`.
[[noreturn]] void fail_blown_up(std::int64_t step);

}  // namespace bench_md

#pragma once

#include <span>

#include "kernels/variant.h"

namespace bench_md {

/// The part of `advance` that is the same everywhere: the thermostat, and the energies of every step.
class Stepper : public Variant {
 public:
  void advance(std::int64_t steps, double dt) override;
  RunSums sums() const override { return sums_; }

 protected:
  /// Call it from `load`.
  void begin_run(const State& state, const Settings& settings);

  /// Steps with nothing in between. With `with_totals` there is one, and its totals are returned.
  virtual PairTotals take_steps(std::int64_t steps, double dt, bool with_totals) = 0;

  /// Adds this rank's particles, by species.
  virtual void measure_motion(std::span<Motion> motions) = 0;
  virtual void scale_velocities(std::span<const double> factors) = 0;

  /// `take_steps` keeps them up to date, but for the sums over energies.
  std::int64_t steps_done_ = 0;
  RunSums sums_;

 private:
  std::vector<Species> species_;
  std::optional<Thermostat> thermostat_;
  bool energy_every_step_ = false;
  std::vector<Motion> motions_;
  std::vector<double> factors_;
};

}  // namespace bench_md

#pragma once

#include "harness/check/force_check.h"
#include "md/scenario.h"

namespace bench_md {

/// Where a scenario's time loop must end, for a program whose steps cannot be watched. It is the default
/// variant's end, whose forces are checked. The dynamics are chaotic, so the limit comes from a second run
/// that starts a rounding error away.
class TrajectoryCheck {
 public:
  TrajectoryCheck(const State& start, const Scenario& scenario, Tolerance tolerance);

  /// Returns the largest distance from our positions, in units of sigma. Throws CheckFailure.
  double check(const State& end) const;

 private:
  State expected_;
  double allowed_distance_;
  double allowed_speed_;
  double travelled_;  ///< The largest distance from the start.
  State start_;
};

}  // namespace bench_md

#pragma once

// Models the time of a team from the times of its members, each taken alone.

#include <span>

#include "kernels/cpu/turn_clock.h"

namespace bench_md {

/// The time to start a parallel region and to wait for its end, as measured on `threads` threads.
struct BarrierCost {
  int threads = 2;
  double seconds = 0;

  /// Takes it to grow as the depth of a tree, with log2 of the team's size.
  double of(std::size_t members) const;
};

BarrierCost measure_barrier(int threads);

struct TeamModel {
  double slowest_members = 0;  ///< The sum, over the regions, of the longest turn.
  double all_members = 0;      ///< The sum of all turns.
  double serial = 0;
  double barriers = 0;

  double seconds() const { return slowest_members + serial + barriers; }
  double total_work() const { return all_members + serial; }
};

/// Each turn counts with its median over the repetitions, as otherwise every interruption of this machine
/// would pass for a slow member. Throws CheckFailure unless all repetitions have the same regions.
TeamModel model_team(std::span<const cpu::TurnClock::Record> repetitions, const BarrierCost& barrier);

}  // namespace bench_md

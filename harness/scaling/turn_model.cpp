#include "harness/scaling/turn_model.h"

#include <algorithm>
#include <cmath>

#include "harness/support/stopwatch.h"
#include "kernels/cpu/team.h"
#include "roofline/pinning.h"
#include "stats/statistics.h"
#include "support/errors.h"

namespace bench_md {

double BarrierCost::of(std::size_t members) const {
  return members < 2 ? 0 : seconds * std::log2(static_cast<double>(members)) / std::log2(threads);
}

BarrierCost measure_barrier(int threads) {
  constexpr int regions = 200;
  const PinnedTeam pinned(threads);
  const cpu::OpenMp team(threads);
  std::vector<double> seconds(31);
  for (double& each : seconds) {
    const Stopwatch watch;
    for (int k = 0; k < regions; ++k) team.run([](std::size_t) {});
    each = watch.seconds() / regions;
  }
  return {threads, quantile(seconds, 0.5)};
}

TeamModel model_team(std::span<const cpu::TurnClock::Record> repetitions, const BarrierCost& barrier) {
  using Record = cpu::TurnClock::Record;
  using Region = cpu::TurnClock::Region;
  const std::vector<Region>& regions = repetitions.front().regions;
  for (const Record& record : repetitions) {
    if (!std::ranges::equal(record.regions, regions, {}, &Region::members, &Region::members))
      throw CheckFailure("the repetitions ran different parallel regions, so their times cannot be combined");
  }
  std::vector<double> times(repetitions.size());
  const auto median = [&](auto time_of) {
    std::ranges::transform(repetitions, times.begin(), time_of);
    return quantile(times, 0.5);
  };
  TeamModel model;
  for (std::size_t r = 0; r < regions.size(); ++r) {
    model.serial += median([&](const Record& record) { return record.regions[r].serial_seconds; });
    model.barriers += barrier.of(regions[r].members);
    double slowest = 0;
    for (std::size_t member = 0; member < regions[r].members; ++member) {
      const double turn =
          median([&](const Record& record) { return record.turn_seconds[regions[r].first_turn + member]; });
      slowest = std::max(slowest, turn);
      model.all_members += turn;
    }
    model.slowest_members += slowest;
  }
  return model;
}

}  // namespace bench_md

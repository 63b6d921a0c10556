#include "harness/scaling/turn_model.h"

#include <thread>

#include "kernels/cpu/team.h"
#include "tests/support/errors.h"

namespace bench_md::test {
namespace {

using Turns = cpu::TurnClock::Record;

TEST(TurnModel, AddsTheSlowestOfEachRegionAndIgnoresAnInterruption) {
  const Turns quiet{.regions = {{0.5, 0, 4}, {0.25, 4, 4}, {0.25, 8, 0}},
                    .turn_seconds = {1, 2, 3, 1, 5, 1, 1, 1}};
  Turns interrupted = quiet;
  interrupted.turn_seconds[0] = 100;
  const TeamModel model =
      model_team(std::vector{quiet, interrupted, quiet}, {.threads = 2, .seconds = 0.125});
  EXPECT_EQ(model.slowest_members, 3 + 5);
  EXPECT_EQ(model.total_work(), 15 + 1);
  EXPECT_EQ(model.seconds(), 8 + 1 + 2 * (2 * 0.125));
}

TEST(TurnModel, RefusesRepetitionsThatDiffer) {
  const std::vector<Turns> runs{{.regions = {{0, 0, 1}}, .turn_seconds = {1}}, {}};
  EXPECT_THAT([&] { model_team(runs, {}); }, throws_with<CheckFailure>("different parallel regions"));
}

TEST(TurnClock, ChargesEachWaitToWhoeverWaited) {
  const auto wait = [] { std::this_thread::sleep_for(std::chrono::milliseconds(5)); };
  Turns turns;
  cpu::TurnClock clock(turns);
  cpu::OpenMp(3).run([&, caller = std::this_thread::get_id()](std::size_t member) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    if (member == 2) wait();
  });
  wait();
  clock.stop();
  ASSERT_EQ(turns.turn_seconds.size(), 3);
  EXPECT_GE(turns.turn_seconds[2], 0.005);
  EXPECT_GE(turns.regions.at(1).serial_seconds, 0.005);
}

}  // namespace
}  // namespace bench_md::test

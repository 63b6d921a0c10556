#include "harness/tune/race.h"

#include <fmt/format.h>

#include <chrono>
#include <random>

#include "harness/support/progress.h"
#include "harness/support/stopwatch.h"
#include "md/errors.h"

namespace bench_md {
namespace {

/// A first sample this many times the best needs no second.
constexpr double hopeless = 3;
constexpr std::size_t rounds_before_dropping = 3;
constexpr std::size_t fewest_finalists = 3;
constexpr std::size_t most_rounds = 40;

class Race {
 public:
  Race(Workload& workload, double budget) : workload_(workload), budget_(budget) {}

  void run(std::vector<Entrant>& entrants) {
    std::vector<Entrant*> running;
    for (Entrant& entrant : entrants) {
      const double least = least_step_seconds(entrant.candidate, workload_.scenario().n);
      if (std::isfinite(best_) && (least > hopeless * best_ || clock_.seconds() > 0.6 * budget_)) continue;
      sample(entrant);
      if (!entrant.screened_out && entrant.error.empty()) running.push_back(&entrant);
    }
    std::mt19937 random(1);
    for (std::size_t round = 1; round < most_rounds && !running.empty(); ++round) {
      drop_losers(running, round);
      std::ranges::shuffle(running, random);
      for (Entrant* entrant : running) {
        if (clock_.seconds() > budget_) return;
        sample(*entrant);
      }
    }
  }

 private:
  void sample(Entrant& entrant) {
    show_progress(
        fmt::format("{:.0f} of {:.0f} s: {}", clock_.seconds(), budget_, entrant.candidate.label()));
    try {
      entrant.step_seconds.push_back(time_steps(entrant));
      best_ = std::min(best_, entrant.step_seconds.back());
    } catch (const CheckFailure& failure) {
      entrant.error = failure.what();
      entrant.step_seconds.clear();
    }
  }

  double time_steps(Entrant& entrant) {
    const double dt = workload_.scenario().dt;
    VariantCheck check(*entrant.candidate.info, entrant.candidate.settings);
    check.start(workload_.thermalised());
    Variant& variant = check.variant();
    const auto timed = [&](std::int64_t steps) {
      return variant.time([&] { variant.advance(steps, dt); }) / static_cast<double>(steps);
    };
    const double first = timed(1);
    if (entrant.step_seconds.empty() && first > 2 * hopeless * best_) {
      entrant.screened_out = true;
      return first;
    }
    // Enough for several rebuilds at the widest skin, if the budget allows.
    if (steps_ == 0) steps_ = static_cast<std::int64_t>(std::clamp(budget_ / 200 / first, 20.0, 2000.0));
    if (entrant.step_seconds.empty()) {
      if (const double early = timed(3); early > hopeless * best_) {
        entrant.screened_out = true;
        return early;
      }
      variant.start(workload_.thermalised().state, entrant.candidate.settings);
      timed(1);
    }
    const double seconds = timed(steps_);
    if (entrant.step_seconds.empty()) check.forces_now();
    return seconds;
  }

  static void drop_losers(std::vector<Entrant*>& running, std::size_t rounds) {
    std::erase_if(running, [](const Entrant* entrant) { return !entrant->error.empty(); });
    std::ranges::sort(running, {}, [](const Entrant* entrant) { return entrant->estimate().value; });
    while (running.size() > fewest_finalists) {
      const Estimate first = running.front()->estimate();
      const Estimate last = running.back()->estimate();
      if (last.value < 2 * first.value && (rounds < rounds_before_dropping || last.low <= first.high)) return;
      running.pop_back();
    }
  }

  Workload& workload_;
  double budget_;
  Stopwatch clock_;
  double best_ = std::numeric_limits<double>::infinity();
  std::int64_t steps_ = 0;
};

}  // namespace

std::vector<Entrant> race(const std::vector<Candidate>& candidates, Workload& workload,
                          double budget_seconds) {
  std::vector<Entrant> entrants(candidates.size());
  std::ranges::transform(candidates, entrants.begin(),
                         [](const Candidate& candidate) { return Entrant{candidate}; });
  Race(workload, budget_seconds).run(entrants);
  std::ranges::stable_sort(entrants, {}, [](const Entrant& entrant) {
    return entrant.step_seconds.empty() ? std::numeric_limits<double>::infinity() : entrant.estimate().value;
  });
  return entrants;
}

}  // namespace bench_md

#include "harness/scaling/study.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "harness/bench/scope.h"
#include "harness/check/memory_estimate.h"
#include "harness/machine/variant_pinning.h"
#include "harness/support/progress.h"
#include "roofline/topology.h"
#include "support/errors.h"

namespace bench_md {
namespace {

bool threads_share_cores(int threads) {
  return std::ssize(this_machine().restricted_to(team_cpus(threads)).cores()) < threads;
}

class TimedLoop {
 public:
  TimedLoop(const StudyPlan& plan, std::size_t n, int threads)
      : subject_(subject_for(plan, n, threads)),
        launcher_(plan.launcher),
        oversubscribed_(!launcher_ && threads_share_cores(threads)) {}

  double seconds() {
    const int count = subject_.settings().threads;
    show_progress(
        fmt::format("n = {} on {} {}(s)", subject_.scenario().n, count, launcher_ ? "rank" : "thread"));
    if (launcher_) {
      const Launcher::Outcome outcome = launcher_->run(count, subject_.scenario().n);
      counts_ = outcome.counts;
      oversubscribed_ = oversubscribed_ || outcome.oversubscribed;
      if (!outcome.shared_cores.empty()) shared_cores_ = outcome.shared_cores;
      return outcome.seconds;
    }
    const PinnedTeam team = pin_threads_for(subject_.info(), count);
    const std::unique_ptr<Measurement> measurement = find_scope("kernel").begin(subject_);
    unpin_if_variant_started_threads();
    const double elapsed = measurement->iterate();
    counts_ = measurement->finish();
    require_possible_counts(subject_, counts_, elapsed);
    return elapsed;
  }

  double median_of_three() { return quantile({seconds(), seconds(), seconds()}, 0.5); }

  /// The counts of the last run.
  const Counts& counts() const { return counts_; }

  /// These two are about all runs so far.
  bool oversubscribed() const { return oversubscribed_; }
  const std::string& shared_cores() const { return shared_cores_; }

 private:
  static BenchmarkSubject subject_for(const StudyPlan& plan, std::size_t n, int threads) {
    Scenario scenario = plan.scenario;
    scenario.resize(n);
    Settings settings = plan.settings;
    settings.threads = threads;
    if (!plan.launcher) require_memory_for(*plan.variant, scenario, settings);
    return {*plan.variant, std::make_shared<Workload>(std::move(scenario)), settings};
  }

  BenchmarkSubject subject_;
  std::optional<Launcher> launcher_;
  bool oversubscribed_;
  std::string shared_cores_;
  Counts counts_;
};

}  // namespace

bool counts_all_pairs(const StudyPlan& plan) {
  return !plan.variant->algorithm.has_neighbor_structure || std::isinf(plan.scenario.cutoff);
}

std::vector<std::size_t> study_sizes(const StudyPlan& plan,
                                     const std::function<double(std::size_t, int)>& seconds_at) {
  const std::size_t base = plan.scenario.n;
  const std::size_t most = plan.variant->algorithm.largest_sensible_n;
  const double exponent = counts_all_pairs(plan) ? 2 : 1;
  std::vector<std::size_t> sizes{base};
  const double target = plan.mode == ScalingMode::fixed_time ? seconds_at(base, 1) : 0;
  for (std::size_t k = 1; k < plan.threads.size(); ++k) {
    const int threads = plan.threads[k];
    const double growth = plan.mode == ScalingMode::strong ? 1 : std::pow(threads, 1 / exponent);
    const auto in_proportion = static_cast<std::size_t>(std::llround(static_cast<double>(base) * growth));
    if (in_proportion > most)
      throw InputError(fmt::format("p = {} needs n = {}, but {} is {}", threads, in_proportion,
                                   plan.variant->name(), plan.variant->too_large(in_proportion)));
    if (plan.mode != ScalingMode::fixed_time) {
      sizes.push_back(in_proportion);
      continue;
    }
    // The smallest box that the cutoff allows.
    const double shrink = std::isinf(plan.scenario.cutoff)
                              ? 0
                              : 2.001 * plan.scenario.cutoff / plan.scenario.box().shortest_period();
    const auto least =
        std::min(base, static_cast<std::size_t>(static_cast<double>(base) * std::pow(shrink, 3)) + 1);
    sizes.push_back(search_size([&](std::size_t n) { return seconds_at(n, threads); }, target, exponent,
                                in_proportion, least, most));
  }
  return sizes;
}

std::size_t search_size(const std::function<double(std::size_t)>& seconds_at, double target, double exponent,
                        std::size_t guess, std::size_t least, std::size_t most) {
  constexpr double close_enough = 0.03;
  constexpr int most_tries = 6;
  std::size_t best = guess;
  double best_miss = std::numeric_limits<double>::infinity();
  for (int tries = 0; tries < most_tries && best_miss > close_enough; ++tries) {
    const double ratio = target / seconds_at(guess);
    if (std::abs(std::log(ratio)) < best_miss) {
      best_miss = std::abs(std::log(ratio));
      best = guess;
    }
    const double next = static_cast<double>(guess) * std::pow(std::clamp(ratio, 0.125, 2.0), 1 / exponent);
    guess = std::clamp(static_cast<std::size_t>(std::llround(next)), least, most);
  }
  return best;
}

void StudyPoint::add(double run_seconds, double work) {
  if (work == 0)
    throw InputError("no pair in this scenario comes within the cutoff, so there is no work to scale");
  seconds.push_back(run_seconds);
  samples.throughputs.push_back(work / run_seconds / 1e6);
}

void take_turns(int repetitions, std::size_t points, const std::function<void(std::size_t)>& run) {
  for (int repetition = 0; repetition < repetitions; ++repetition) {
    for (std::size_t turn = 0; turn < points; ++turn) run(repetition % 2 == 0 ? turn : points - 1 - turn);
  }
}

std::vector<StudyPoint> run_study(const StudyPlan& plan) {
  return run_study(plan, study_sizes(plan, [&](std::size_t n, int threads) {
                     return TimedLoop(plan, n, threads).median_of_three();
                   }));
}

std::vector<StudyPoint> run_study(const StudyPlan& plan, const std::vector<std::size_t>& sizes) {
  std::vector<TimedLoop> loops;
  std::vector<StudyPoint> points;
  for (std::size_t k = 0; k < sizes.size(); ++k) {
    loops.emplace_back(plan, sizes[k], plan.threads[k]);
    points.push_back({.samples = {.p = plan.threads[k]}, .n = sizes[k]});
  }
  take_turns(plan.repetitions, points.size(), [&](std::size_t k) {
    StudyPoint& point = points[k];
    const double seconds = loops[k].seconds();
    const Counts& counts = loops[k].counts();
    point.samples.oversubscribed = loops[k].oversubscribed();
    point.shared_cores = loops[k].shared_cores();
    point.neighbor_builds = counts.work.neighbor_builds;
    if (counts.exchange) point.exchanges.push_back(*counts.exchange);
    point.pairs = counts.pairs;
    point.force_error = std::max(point.force_error, counts.force_error);
    point.add(seconds, counts_all_pairs(plan) ? counts.work.pair_visits : point.pairs);
  });
  return points;
}

}  // namespace bench_md

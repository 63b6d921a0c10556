#pragma once

#include <vector>

#include "harness/scaling/launcher.h"
#include "kernels/registry.h"
#include "md/scenario.h"
#include "stats/scaling.h"

namespace bench_md {

enum class ScalingMode { fixed_time, weak, strong };

struct StudyPlan {
  ScalingMode mode = ScalingMode::fixed_time;
  const VariantInfo* variant = nullptr;
  Scenario scenario;  ///< Its size is the one that runs on one thread.
  Settings settings;
  std::vector<int> threads;  ///< Rising, from 1. With a launcher they are counts of ranks.
  int repetitions = 5;
  std::optional<Launcher> launcher;
};

/// The time loop on one thread count.
struct StudyPoint {
  ScalingSamples samples;
  std::size_t n = 0;
  double pairs = 0;
  double force_error = 0;
  std::vector<double> seconds;
  double neighbor_builds = 0;
  std::vector<Exchange> exchanges;  ///< One for each repetition; empty unless the study ran on ranks.
  std::string shared_cores;         ///< The warning of a repetition in which the ranks' CPU masks overlapped.

  /// Adds a repetition. Throws InputError if there was no `work`.
  void add(double run_seconds, double work);
};

/// Times the `kernel` scope, checks included, taking the thread counts in turn within each repetition.
std::vector<StudyPoint> run_study(const StudyPlan& plan);

/// The same with the given size for each of the plan's first thread counts.
std::vector<StudyPoint> run_study(const StudyPlan& plan, const std::vector<std::size_t>& sizes);

/// Whether the work is all pairs, and not only those within the cutoff.
bool counts_all_pairs(const StudyPlan& plan);

/// Returns N for each of the plan's thread counts. Only fixed-time scaling calls `seconds_at(n, threads)`.
std::vector<std::size_t> study_sizes(const StudyPlan& plan,
                                     const std::function<double(std::size_t, int)>& seconds_at);

/// Calls `run(k)` for each of the points in each repetition: back and forth, so that a drift in the machine's
/// speed favours none.
void take_turns(int repetitions, std::size_t points, const std::function<void(std::size_t)>& run);

/// Finds an N with `seconds_at(N)` within 3% of `target`, or the nearest of a few tries.
/// `exponent` is how the time is expected to grow with N.
std::size_t search_size(const std::function<double(std::size_t)>& seconds_at, double target, double exponent,
                        std::size_t guess, std::size_t least, std::size_t most);

}  // namespace bench_md

#include "harness/tracking/paired_trial.h"

#include <fmt/format.h>

#include <cmath>

namespace bench_md {
namespace {

/// Over all benchmarks and all looks.
constexpr double false_alarms = 0.01;
/// Of one benchmark that has changed by just the smallest effect, over all looks.
constexpr double misses = 0.04;

constexpr std::size_t fewest_pairs = 4;

}  // namespace

// Look k gets 1 / (k + 4) - 1 / (k + 5) of the chances, times 5: a series that adds up to 1 however long it
// gets.
Criteria PairedTrial::criteria() const {
  const auto k = static_cast<double>(looks_ + 1);
  const double share = 5 / ((k + 4) * (k + 5));
  return {min_effect_, false_alarms * share / static_cast<double>(entries_.size()), misses * share};
}

void PairedTrial::add(const Timings& before, const Timings& after) {
  const std::vector old_side{before};
  const std::vector new_side{after};
  if (pairs_++ == 0) {
    for (const std::string& name : names_in(old_side, new_side)) entries_.push_back({{name}});
  }
  for (Entry& entry : entries_) {
    if (entry.decided) continue;
    const std::string name = entry.comparison.name;
    if (const std::optional<Comparison> settled = without_times(name, old_side, new_side)) {
      entry = {.comparison = *settled, .decided = true};
      continue;
    }
    entry.old_logs.push_back(std::log(before.find(name)->median_seconds));
    entry.log_ratios.push_back(std::log(after.find(name)->median_seconds) - entry.old_logs.back());
    if (pairs_ == next_look_) look_at(entry);
  }
  if (pairs_ < next_look_) return;
  next_look_ += next_look_ / 2;
  ++looks_;
}

void PairedTrial::look_at(Entry& entry) const {
  Comparison& comparison = entry.comparison;
  comparison.samples = entry.log_ratios.size();
  comparison.old_seconds = std::exp(quantile(entry.old_logs, 0.5));
  comparison.ratio = std::exp(quantile(entry.log_ratios, 0.5));
  if (comparison.samples >= fewest_pairs) criteria().judge(trimmed_mean(entry.log_ratios), comparison);
  comparison.new_seconds = *comparison.old_seconds * *comparison.ratio;
  entry.decided = comparison.verdict != Verdict::inconclusive;
}

std::vector<std::string> PairedTrial::undecided() const {
  std::vector<std::string> names;
  for (const Entry& entry : entries_) {
    if (!entry.decided) names.push_back(entry.comparison.name);
  }
  return names;
}

std::vector<Comparison> PairedTrial::finish() const {
  std::vector<Comparison> comparisons;
  for (Entry entry : entries_) {
    if (!entry.decided) look_at(entry);
    Comparison& row = comparisons.emplace_back(entry.comparison);
    if (entry.decided) continue;
    // No amount of sampling says on which side of the smallest effect a change of just that size lies.
    if (row.ci_low.value_or(1) > 1 || row.ci_high.value_or(1) < 1) {
      row.verdict = *row.ratio > 1 ? Verdict::slower : Verdict::faster;
      row.remark = "a real change, which may be just below the smallest that matters";
      continue;
    }
    const double deviation = row.samples < fewest_pairs
                                 ? 0
                                 : trimmed_mean(entry.log_ratios).standard_error * std::sqrt(row.samples);
    row.samples_needed =
        criteria().samples_for(2 * deviation, 0, std::max(row.samples, 2 * fewest_pairs - 1));
    row.remark = fmt::format("out of time after {} pairs; needs about {}", row.samples, *row.samples_needed);
  }
  return comparisons;
}

}  // namespace bench_md

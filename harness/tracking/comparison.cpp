#include "harness/tracking/comparison.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "harness/cli/options.h"

namespace bench_md {
namespace {

constexpr std::size_t fewest_samples = 3;
constexpr double family_false_alarms = 0.05;

/// Between processes, where nothing shows more.
constexpr double quiet_machine_noise = 0.015;
constexpr double shared_machine_noise = 0.1;

std::vector<const Timing*> timings_of(const std::string& name, const std::vector<Timings>& side) {
  std::vector<const Timing*> found;
  for (const Timings& process : side) {
    if (const Timing* timing = process.find(name)) found.push_back(timing);
  }
  return found;
}

/// One benchmark over the processes of one side.
class Side {
 public:
  Side(const std::string& name, const std::vector<Timings>& side) : timings_(timings_of(name, side)) {
    for (const Timing* timing : timings_) means_.push_back(timing->log_seconds.mean);
  }

  double mean() const { return moments_of(means_).mean; }
  std::size_t processes() const { return means_.size(); }
  bool shows_process_noise() const { return processes() >= fewest_samples; }

  std::size_t samples() const {
    return shows_process_noise()
               ? processes()
               : (*std::ranges::min_element(timings_, {}, &Timing::repetitions))->repetitions;
  }

  /// Of `mean`.
  std::vector<VarianceTerm> variance(const VarianceTerm& between) const {
    const auto count = static_cast<double>(processes());
    if (shows_process_noise()) return {{moments_of(means_).variance / count, count - 1}};
    std::vector<VarianceTerm> terms{
        {std::max(between.variance, moments_of(means_).variance) / count, between.degrees_of_freedom}};
    for (const Timing* timing : timings_) {
      const auto repetitions = static_cast<double>(timing->repetitions);
      terms.push_back({timing->log_seconds.variance / repetitions / (count * count), repetitions - 1});
    }
    return terms;
  }

 private:
  std::vector<const Timing*> timings_;
  std::vector<double> means_;
};

VarianceTerm assumed(double deviation) {
  return {deviation * deviation, std::numeric_limits<double>::infinity()};
}

// If most benchmarks have not changed, the scatter of all the ratios shows how much two processes differ.
VarianceTerm estimate_process_noise(const std::vector<double>& log_ratios, bool shared_machine) {
  constexpr std::size_t enough_benchmarks = 10;
  const double scatter =
      log_ratios.size() >= enough_benchmarks ? robust_deviation(log_ratios) / std::sqrt(2) : 0;
  const double least = shared_machine ? shared_machine_noise : quiet_machine_noise;
  // A median deviation is worth 37% of a standard one's degrees of freedom, and both sides share those.
  return scatter > least ? VarianceTerm{scatter * scatter, 0.37 / 2 * static_cast<double>(log_ratios.size())}
                         : assumed(least);
}

Comparison compare_times(const std::string& name, const Side& before, const Side& after,
                         const Criteria& criteria, const VarianceTerm& process_noise) {
  const double change = after.mean() - before.mean();
  Comparison comparison{.name = name,
                        .ratio = std::exp(change),
                        .old_seconds = std::exp(before.mean()),
                        .new_seconds = std::exp(after.mean()),
                        .samples = std::min(before.samples(), after.samples())};
  if (comparison.samples < fewest_samples) {
    comparison.samples_needed = fewest_samples;
    comparison.remark = fmt::format("needs at least {} repetitions on each side, and has {}", fewest_samples,
                                    comparison.samples);
    return comparison;
  }
  std::vector<VarianceTerm> terms = before.variance(process_noise);
  std::ranges::copy(after.variance(process_noise), std::back_inserter(terms));
  const Difference difference = combined(change, terms);
  criteria.judge(difference, comparison);
  if (comparison.verdict != Verdict::inconclusive) return comparison;
  const std::size_t processes = std::min(before.processes(), after.processes());
  comparison.samples_needed = criteria.samples_for(difference.standard_error * std::sqrt(processes), change,
                                                   std::max(processes, fewest_samples - 1));
  comparison.remark = fmt::format("needs about {} runs on each side, each in a process of its own",
                                  *comparison.samples_needed);
  return comparison;
}

}  // namespace

const char* name_of(Verdict verdict) {
  constexpr std::array names{"slower", "failed", "faster", "inconclusive", "added", "removed", "same"};
  return names.at(static_cast<std::size_t>(verdict));
}

void Criteria::judge(const Difference& difference, Comparison& comparison) const {
  const double margin = difference.margin(false_alarm_tail);
  const double size = std::abs(difference.value);
  const double smallest = std::log1p(min_effect);
  comparison.ratio = std::exp(difference.value);
  comparison.ci_low = std::exp(difference.value - margin);
  comparison.ci_high = std::exp(difference.value + margin);
  if (size > margin && size >= smallest) {
    comparison.verdict = difference.value > 0 ? Verdict::slower : Verdict::faster;
  } else {
    comparison.verdict =
        size + difference.margin(miss_tail) < smallest ? Verdict::same : Verdict::inconclusive;
  }
}

std::size_t Criteria::samples_for(double deviation, double effect, std::size_t more_than) const {
  constexpr std::size_t hopeless = 100'000;
  const double distance = std::max(std::abs(effect), std::log1p(min_effect));
  std::size_t samples = more_than + 1;
  for (; samples < hopeless; samples += 1 + samples / 20) {
    const auto count = static_cast<double>(samples);
    if (Difference{0, deviation / std::sqrt(count), 2 * count - 2}.margin(false_alarm_tail) < distance) break;
  }
  return samples;
}

Option min_effect_option(double& target) {
  return {"--min-effect", "SHARE", "The smallest change that matters, as 0.05 or 5% (default)",
          [&target](const std::string& value) { target = parse_share(value); }};
}

std::optional<Comparison> without_times(const std::string& name, const std::vector<Timings>& old_side,
                                        const std::vector<Timings>& new_side) {
  const auto error_in = [](const std::vector<const Timing*>& timings) {
    const auto failed =
        std::ranges::find_if(timings, [](const Timing* timing) { return !timing->error.empty(); });
    return failed == timings.end() ? "" : (*failed)->error;
  };
  const std::vector<const Timing*> before = timings_of(name, old_side);
  const std::vector<const Timing*> after = timings_of(name, new_side);
  const bool failed_before = !error_in(before).empty();
  if (const std::string error = error_in(after); !error.empty()) {
    return Comparison{.name = name,
                      .verdict = Verdict::failed,
                      .new_failure = !failed_before,
                      .remark = (failed_before ? "as before: " : "") + error};
  }
  if (after.empty()) return Comparison{name, Verdict::removed};
  if (before.empty() || failed_before)
    return Comparison{
        .name = name, .verdict = Verdict::added, .remark = failed_before ? "it failed before" : ""};
  return std::nullopt;
}

std::vector<std::string> names_in(const std::vector<Timings>& old_side,
                                  const std::vector<Timings>& new_side) {
  std::set<std::string> names;
  for (const auto* side : {&old_side, &new_side}) {
    for (const Timings& process : *side) {
      for (const Timing& timing : process.benchmarks) names.insert(timing.name);
    }
  }
  return {names.begin(), names.end()};
}

ComparedResults compare_results(const std::vector<Timings>& old_side, const std::vector<Timings>& new_side,
                                double min_effect, std::optional<double> process_noise) {
  ComparedResults results;
  std::vector<std::string> timed;
  std::vector<double> log_ratios;
  for (const std::string& name : names_in(old_side, new_side)) {
    if (const std::optional<Comparison> settled = without_times(name, old_side, new_side)) {
      results.comparisons.push_back(*settled);
    } else {
      timed.push_back(name);
      log_ratios.push_back(Side(name, new_side).mean() - Side(name, old_side).mean());
    }
  }
  const bool shared = std::ranges::any_of(old_side, &Timings::shared_machine) ||
                      std::ranges::any_of(new_side, &Timings::shared_machine);
  const VarianceTerm between =
      process_noise ? assumed(*process_noise) : estimate_process_noise(log_ratios, shared);
  results.process_noise = std::sqrt(between.variance);
  // Bonferroni's correction holds however the benchmarks' errors depend on each other, as they do here.
  const Criteria criteria{min_effect, family_false_alarms / 2 / static_cast<double>(timed.size())};
  for (const std::string& name : timed)
    results.comparisons.push_back(
        compare_times(name, Side(name, old_side), Side(name, new_side), criteria, between));
  return results;
}

}  // namespace bench_md

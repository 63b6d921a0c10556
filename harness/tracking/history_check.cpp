#include "harness/tracking/history_check.h"

#include <algorithm>
#include <cmath>

namespace bench_md {
namespace {

/// The search takes time with the square of this.
constexpr std::size_t most_nights = 2000;
/// A series stays current through so many results without it, as suites may take turns.
constexpr std::size_t most_absences = 7;

class MachineCheck {
 public:
  MachineCheck(MachineReport& report, const std::vector<Acceptance>& acceptances, double min_effect)
      : report_(report),
        nights_(report.nights),
        acceptances_(acceptances),
        smallest_(std::log1p(min_effect)) {}

  void run() {
    std::map<std::string, std::vector<std::size_t>> nights_by_name;
    for (std::size_t k = 0; k < nights_.size(); ++k) {
      for (const auto& [name, seconds] : nights_[k].seconds) nights_by_name[name].push_back(k);
      for (const auto& [name, value] : nights_[k].ceilings) ceilings_[name].nights.push_back(k);
    }
    for (auto& [name, ceiling] : ceilings_) {
      std::vector<double> slowness;
      slowness.reserve(ceiling.nights.size());
      for (const std::size_t k : ceiling.nights) slowness.push_back(-std::log(nights_[k].ceilings.at(name)));
      ceiling.segmentation = find_changes(slowness, smallest_ / 2);
    }
    for (const auto& [name, error] : nights_.back().failures) nights_by_name[name];
    for (auto& [name, nights] : nights_by_name)
      report_.series.push_back(check(name, std::move(nights), nights_by_name.size()));
  }

 private:
  SeriesReport check(const std::string& name, std::vector<std::size_t> nights, std::size_t all_series) const {
    SeriesReport series{name, std::move(nights)};
    const bool failed_before = nights_.size() > 1 && nights_[nights_.size() - 2].failures.contains(name);
    if (nights_.back().failures.contains(name) && !failed_before)
      series.new_failure = nights_.back().failures.at(name);
    if (series.nights.empty()) return series;
    series.current = series.nights.back() + 1 + most_absences >= nights_.size();
    std::vector<double> logs;
    logs.reserve(series.nights.size());
    for (const std::size_t k : series.nights) logs.push_back(std::log(nights_[k].seconds.at(name)));
    series.segmentation = find_changes(logs, smallest_, all_series);
    for (const Change& change : series.segmentation.changes) series.changes.push_back(judge(series, change));
    mark_undone(series.changes);
    return series;
  }

  JudgedChange judge(const SeriesReport& series, const Change& change) const {
    const double size = change.after - change.before;
    const bool on_gpu = series.name.find("/cuda/") != std::string::npos;
    for (const auto& [ceiling, own] : ceilings_) {
      if (ceiling.ends_with("/gpu") != on_gpu) continue;
      // What the ceiling leaves unexplained must be too small to matter, or to be told from noise.
      const double explained = std::copysign(1, size) * slowdown_of(own, series, change);
      if (explained > std::abs(size) / 2 &&
          std::abs(size) - explained < std::max(smallest_, series.segmentation.noise))
        return {change, ChangeStatus::machine, ceiling};
    }
    if (size < 0) return {change};
    const std::string& began = nights_[series.nights[change.earliest]].time;
    const bool accepted = std::ranges::any_of(acceptances_, [&](const Acceptance& one) {
      return one.machine == report_.machine && one.benchmark == series.name && began <= one.until &&
             change.after < std::log(one.seconds) + smallest_;
    });
    return {change, accepted ? ChangeStatus::accepted : ChangeStatus::regression};
  }

  /// In logarithms: the ceiling's own steps at the time of the change, and its drift within a drift.
  static double slowdown_of(const SeriesReport& ceiling, const SeriesReport& series, const Change& change) {
    constexpr std::size_t slack = 1;
    const std::size_t earliest = series.nights[change.earliest];
    const std::size_t latest = series.nights[change.latest];
    double slowdown = 0;
    for (const Change& own : ceiling.segmentation.changes) {
      const std::size_t first = ceiling.nights[own.earliest];
      const std::size_t last = ceiling.nights[own.latest];
      if (first > latest + slack || last + slack < earliest) continue;
      const double overlap =
          static_cast<double>(std::min(last, latest) + 1) - static_cast<double>(std::max(first, earliest));
      slowdown += (own.after - own.before) *
                  (own.gradual ? std::max(overlap, 0.0) / static_cast<double>(last + 1 - first) : 1);
    }
    return slowdown;
  }

  void mark_undone(std::vector<JudgedChange>& changes) const {
    double regained = 0;
    for (auto one = changes.rbegin(); one != changes.rend(); ++one) {
      const double size = one->change.after - one->change.before;
      if (one->status == ChangeStatus::machine) continue;
      if (size < 0) regained -= size;
      if (size < 0 || regained == 0) continue;
      if (size - regained < smallest_ && one->status == ChangeStatus::regression)
        one->status = ChangeStatus::undone;
      regained = std::max(regained - size, 0.0);
    }
  }

  MachineReport& report_;
  const std::vector<Night>& nights_;
  const std::vector<Acceptance>& acceptances_;
  double smallest_;
  std::map<std::string, SeriesReport> ceilings_;
};

}  // namespace

const char* name_of(ChangeStatus status) {
  constexpr std::array names{"regression", "improvement", "machine", "undone", "accepted"};
  return names.at(static_cast<std::size_t>(status));
}

bool SeriesReport::alarms() const {
  return !new_failure.empty() ||
         (current && std::ranges::count(changes, ChangeStatus::regression, &JudgedChange::status) > 0);
}

std::vector<MachineReport> check_history(const History& history, double min_effect) {
  std::vector<MachineReport> reports;
  for (const auto& [machine, nights] : history.nights) {
    reports.push_back(
        {machine,
         {nights.end() - static_cast<std::ptrdiff_t>(std::min(nights.size(), most_nights)), nights.end()}});
    MachineCheck(reports.back(), history.acceptances, min_effect).run();
  }
  return reports;
}

}  // namespace bench_md

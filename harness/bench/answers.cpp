#include "harness/bench/answers.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "harness/bench/result_record.h"
#include "harness/cli/axis_options.h"
#include "harness/support/table.h"
#include "stats/statistics.h"
#include "support/join.h"

namespace bench_md {
namespace {

const VariantInfo& info_of(const Benchmark* row) {
  return row->subject().info();
}

std::string label_of(const Benchmark* row) {
  const int threads = row->subject().settings().threads;
  return info_of(row).name() + axes_suffix(info_of(row), row->subject().settings()) +
         (threads > 1 ? fmt::format(" on {} threads", threads) : "");
}

std::vector<double> times_of(const Benchmark* row) {
  std::vector<double> seconds(row->repetitions.size());
  std::ranges::transform(row->repetitions, seconds.begin(), &Repetition::seconds);
  return seconds;
}

bool is_clear(const Estimate& ratio) {
  return ratio.low && (*ratio.low > 1 || *ratio.high < 1);
}

std::string times_as_long(const Estimate& ratio) {
  const std::string value = fmt::format("{:.2f} times as long", ratio.value);
  if (!ratio.low) return value + " (one repetition, so the noise is unknown)";
  return fmt::format("{} ({:.2f} to {:.2f}{})", value, *ratio.low, *ratio.high,
                     is_clear(ratio) ? "" : ", so within the noise");
}

std::string times_as_long(const Benchmark* a, const Benchmark* b) {
  return times_as_long(ratio_of_geometric_means(times_of(a), times_of(b)));
}

/// Of the rankings in `scopes` that pass `suits`, returns the one of the largest size, and then of the
/// earliest scope.
template <class Suits>
Ranking best_ranking(const std::vector<Ranking>& rankings, bool on_gpu,
                     const std::vector<std::string>& scopes, Suits suits) {
  const auto merit = [&](const Ranking& ranking) {
    const Benchmark& row = *ranking.rows.front();
    return std::pair(row.subject().scenario().n, scopes.end() - std::ranges::find(scopes, row.scope->name));
  };
  Ranking best;
  for (Ranking ranking : rankings) {
    std::erase_if(ranking.rows, [&](const Benchmark* row) {
      return info_of(row).on_gpu != on_gpu || info_of(row).emulated() || row->subject().external() != nullptr;
    });
    if (ranking.rows.empty() || merit(ranking).second == 0 || !suits(ranking)) continue;
    if (best.rows.empty() || merit(ranking) > merit(best)) best = ranking;
  }
  return best;
}

template <class Test>
const Benchmark* fastest(const Ranking& ranking, Test test) {
  const auto found = std::ranges::find_if(ranking.rows, test);
  return found != ranking.rows.end() ? *found : nullptr;
}

const Benchmark* fastest_in(const Ranking& ranking, const std::string& precision,
                            const Benchmark* unlike = nullptr) {
  return fastest(ranking, [&](const Benchmark* row) {
    return info_of(row).precision == precision &&
           (unlike == nullptr || info_of(row).algorithm.name != info_of(unlike).algorithm.name);
  });
}

std::string job_of(const Ranking& ranking) {
  const Benchmark& row = *ranking.rows.front();
  return fmt::format("the {} scope of {} at N = {}", row.scope->name, row.subject().scenario().name,
                     row.subject().scenario().n);
}

class Answers {
 public:
  Answers(const Session& session, bool on_gpu) : session_(session), on_gpu_(on_gpu) {}

  std::string fastest_variant() const {
    const Ranking ranking = deciding_ranking(session_.rankings, on_gpu_);
    const Benchmark* leader = fastest_in(ranking, "f64");
    if (leader == nullptr) return {};
    std::string text = fmt::format("{}, in double precision and {}: {}.", label_of(leader), job_of(ranking),
                                   format_seconds(leader->median_seconds()));
    if (const Benchmark* next = fastest_in(ranking, "f64", leader))
      text += fmt::format(" The next algorithm, {}, takes {}.", label_of(next), times_as_long(next, leader));
    if (const Benchmark* single = fastest_in(ranking, "f32"))
      text +=
          fmt::format(" In single precision, {} takes {}.", label_of(single), times_as_long(single, leader));
    return text;
  }

  std::string layouts() const {
    const auto twin_of = [&](const Benchmark* row) { return soa_twin_of(*row, session_.benchmarks); };
    const Ranking ranking =
        best_ranking(session_.rankings, on_gpu_, {"force", "step", "kernel"},
                     [&](const Ranking& one) { return fastest(one, twin_of) != nullptr; });
    std::vector<const Benchmark*> rows = ranking.rows;
    std::erase_if(rows, [&](const Benchmark* row) { return twin_of(row) == nullptr; });
    if (rows.empty()) return {};
    if (rows.size() == 1)
      return fmt::format("In {}, {} takes {} as its SoA form.", job_of(ranking), label_of(rows[0]),
                         times_as_long(rows[0], twin_of(rows[0])));
    std::vector<double> ratios;
    std::vector<std::string> clear;
    for (const Benchmark* row : rows) {
      // Among many comparisons some would differ by chance, so each gets only its share of the 5%.
      const Estimate ratio = ratio_of_geometric_means(times_of(row), times_of(twin_of(row)),
                                                      0.05 / static_cast<double>(rows.size()));
      ratios.push_back(ratio.value);
      if (is_clear(ratio)) clear.push_back(fmt::format("{} ({:.2f})", label_of(row), ratio.value));
    }
    return fmt::format("Over {} pairs of variants in {}, AoS takes {} as SoA. {}", rows.size(),
                       job_of(ranking), times_as_long(geometric_mean(ratios)),
                       clear.empty() ? "No single pair differs beyond the noise."
                                     : "These differ beyond the noise: " + first_and_more(clear) + '.');
  }

  // The whole step counts too, because the pair list puts much of its effort into the build.
  std::string accumulation() const {
    const auto atomic_in = [](const Ranking& ranking) {
      return fastest(ranking, [](const Benchmark* row) {
        return info_of(row).algorithm.name == "pairlist_atomic" && info_of(row).precision == "f64";
      });
    };
    const auto rival_in = [&](const Ranking& ranking) {
      const Benchmark* atomic = atomic_in(ranking);
      return fastest(ranking, [&](const Benchmark* row) {
        return atomic != nullptr && info_of(row).algorithm.name == "map27" &&
               info_of(row).precision == "f64" && info_of(row).backend == info_of(atomic).backend &&
               row->subject().settings().threads == atomic->subject().settings().threads;
      });
    };
    std::vector<std::string> sentences;
    for (const char* scope : {"force", "step"}) {
      const Ranking ranking = best_ranking(session_.rankings, on_gpu_, {scope},
                                           [&](const Ranking& one) { return rival_in(one) != nullptr; });
      if (ranking.rows.empty()) continue;
      sentences.push_back(fmt::format("In {}, atomics (pairlist_atomic) take {} as reduce-by-index (map27).",
                                      job_of(ranking), times_as_long(atomic_in(ranking), rival_in(ranking))));
    }
    return join(sentences, " ");
  }

  std::string bounds() const {
    const Ranking ranking =
        best_ranking(session_.rankings, on_gpu_, {"force"}, [](const Ranking&) { return true; });
    const Benchmark* leader = fastest_in(ranking, "f64");
    if (leader == nullptr) return {};
    std::vector<std::string> sentences;
    bool unexplained = false;
    for (const Benchmark* row : {leader, fastest_in(ranking, "f64", leader)}) {
      if (row == nullptr) continue;
      const Standing standing = ResultRecord::of_summary(*row, ranking, session_).standing;
      const auto percent = [&](double share) {
        const double seconds = 100 * share * row->median_seconds();
        return fmt::format("{:.0f}% ({:.0f}% to {:.0f}% over the repetitions)", 100 * share,
                           seconds / row->seconds_quantile(1), seconds / row->seconds_quantile(0));
      };
      if (const auto& why = standing.explanation; why && !why->bounds.empty()) {
        sentences.push_back(
            fmt::format("By simulated counts, the largest bound on {} is '{}', with {} of its time.",
                        label_of(row), why->bounds.front().resource, percent(why->share)));
      } else if (standing.roofline) {
        sentences.push_back(fmt::format("{} reaches {} of its roof, {}, by {} FLOPs.", label_of(row),
                                        percent(standing.roofline->share), standing.roofline->roof,
                                        row->traffic->flops_source == "model" ? "modelled" : "counted"));
        unexplained = unexplained || standing.roofline->share < Explanation::least_share;
      }
    }
    if (unexplained && !on_gpu_)
      sentences.emplace_back(
          "Below half of a roof, something else sets the time; --counters simulate looks for it.");
    return join(sentences, " ");
  }

 private:
  const Session& session_;
  bool on_gpu_;
};

}  // namespace

Ranking deciding_ranking(const std::vector<Ranking>& rankings, bool on_gpu) {
  return best_ranking(rankings, on_gpu, {"kernel", "step", "force"},
                      [](const Ranking& ranking) { return ranking.rows.size() > 1; });
}

std::vector<Answer> answers_of(const Session& session) {
  std::vector<Answer> all;
  for (const bool on_gpu : {false, true}) {
    const Answers answers(session, on_gpu);
    const auto add = [&](const std::string& question, std::string text) {
      if (!text.empty()) all.push_back({question + (on_gpu ? " on the GPU?" : "?"), std::move(text)});
    };
    add("Which variant is fastest", answers.fastest_variant());
    add("AoS or SoA", answers.layouts());
    add("Atomics or reduce-by-index", answers.accumulation());
    add("What bounds the fastest force loops", answers.bounds());
  }
  return all;
}

}  // namespace bench_md

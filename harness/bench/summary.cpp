#include "harness/bench/summary.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "harness/bench/answers.h"
#include "support/text.h"

namespace bench_md {
namespace {

std::string wrapped(const std::string& text) {
  constexpr std::size_t width = 100;
  std::string lines;
  std::string line = " ";
  for (const std::string_view word : split(text, " ")) {
    if (line.size() + word.size() >= width) lines += std::exchange(line, " ") + '\n';
    line.append(" ").append(word);
  }
  return lines + line + '\n';
}

}  // namespace

std::string format_answers(const Session& session) {
  std::string text;
  for (const Answer& answer : answers_of(session)) text += answer.question + '\n' + wrapped(answer.text);
  return text.empty()
             ? text
             : '\n' + text +
                   "Times are measured. Unless it says otherwise, a range is a 95% confidence interval.\n";
}

std::string format_summary(const Session& session) {
  std::vector<Ranking> shown{deciding_ranking(session.rankings, /*on_gpu=*/false),
                             deciding_ranking(session.rankings, /*on_gpu=*/true)};
  std::erase_if(shown, [](const Ranking& ranking) { return ranking.rows.empty(); });
  if (shown.empty()) return format_rankings(session.rankings);
  // With two devices there are twice the answers, and all must still fit a tall screen.
  const std::size_t most_rows = shown.size() == 1 ? 12 : 4;
  for (Ranking& ranking : shown) {
    ranking.rows.resize(std::min(ranking.rows.size(), most_rows));
    if (std::ranges::count(ranking.rows, ranking.baseline) == 0) ranking.rows.push_back(ranking.baseline);
  }
  return format_answers(session) + format_rankings(shown) +
         fmt::format(
             "\nThese are the fastest of {} benchmarks. --table shows all; --benchmark_out=FILE keeps them "
             "for 'report'.\n",
             session.benchmarks.size());
}

}  // namespace bench_md

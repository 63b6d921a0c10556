#include "harness/bench/session_runner.h"

#include <iostream>

#include "harness/bench/google_runner.h"
#include "harness/bench/progress_file.h"
#include "harness/bench/run_warnings.h"
#include "harness/bench/summary.h"
#include "harness/bench/trends.h"
#include "support/errors.h"
#include "support/interrupt.h"
#include "support/output_file.h"

namespace bench_md {

void measure_and_write(Session& session, std::vector<Benchmark>& benchmarks,
                       const std::function<void()>& rank_rows, const ResultMarkers& markers) {
  const GoogleFlags& flags = session.flags;
  std::optional<ProgressFile> progress;
  if (flags.saves_json() && ranks().first()) progress.emplace(session, rank_rows);
  const LoadWatch load;
  const GoogleReports reports =
      run_google_benchmark(benchmarks, flags, session.counters, progress ? &*progress : nullptr);
  // From here on nothing saves the progress on a signal, so a signal waits until the file is written.
  std::optional<InterruptHold> hold(std::in_place);
  progress.reset();
  load.report(session.conditions);
  warn_of_gpu_conditions(benchmarks, session.conditions);
  rank_rows();
  const auto with_our_fields = [&](const std::string& report, const std::string& format) {
    return format == "json" ? result_json(report, session) : report;
  };
  // The file comes first, so that a closed pipe cannot lose it. Its error is held back, so that a full disk
  // cannot lose the copy on standard output.
  std::exception_ptr failure;
  try {
    if (!flags.out.empty())
      write_atomically(flags.out,
                       [&](std::ostream& out) { out << with_our_fields(reports.file, flags.out_format); });
  } catch (const InputError&) {
    failure = std::current_exception();
  }
  hold.reset();
  markers.begin();
  if (flags.format != "console") {
    std::cout << with_our_fields(reports.display, flags.format);
  } else if (flags.summary_only) {
    std::cout << format_summary(session);
  } else {
    std::cout << format_rankings(session.rankings) << format_size_fits(fit_sizes(benchmarks))
              << (flags.filter.empty() && session.suite.study.empty() ? format_answers(session) : "");
  }
  std::cout.flush();
  markers.end();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace bench_md

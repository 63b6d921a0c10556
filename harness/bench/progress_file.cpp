#include "harness/bench/progress_file.h"

#include <fmt/format.h>

#include "harness/bench/google_runner.h"
#include "harness/support/progress.h"
#include "support/output_file.h"

namespace bench_md {
namespace {

/// Finished work waits no longer than this for a chance to be saved.
constexpr double longest_wait_seconds = 4;

/// Within that limit, saving takes at most this share of the run.
constexpr double saving_share = 0.02;

// Before its first repetition only the size tells. These take about a second with the slower variants.
bool may_take_long(const Benchmark& row) {
  const Scenario& scenario = row.subject().scenario();
  const auto n = static_cast<double>(scenario.n);
  const auto steps = row.scope->unit == Scope::Unit::call ? 1 : static_cast<double>(scenario.steps);
  return n > 10'000 || n * steps > 100'000 || row.subject().external() != nullptr;
}

}  // namespace

// A device or a pipe would get one document after another.
ProgressFile::ProgressFile(const Session& session, std::function<void()> rank_rows)
    : session_(session),
      rank_rows_(std::move(rank_rows)),
      empty_report_(empty_google_json()),
      saves_as_it_goes_(
          !session.flags.out.starts_with("/dev/std") && !session.flags.out.starts_with("/dev/fd/") &&
          !session.flags.out.starts_with("/proc/") && !std::filesystem::is_other(session.flags.out)) {}

void ProgressFile::before_repetition(const Benchmark& next) {
  if (unsaved_since_) {
    const auto known = costs_.find(&next);
    const double expected = known != costs_.end() ? known->second
                            : may_take_long(next) ? longest_wait_seconds
                                                  : session_.flags.min_time;
    const double waited = clock_.seconds() - *unsaved_since_;
    if (waited + expected >= longest_wait_seconds || saving_share * waited >= save_seconds_) save_and_go_on();
  }
  repetition_began_ = clock_.seconds();
}

void ProgressFile::after_repetition(const Benchmark& row) {
  costs_[&row] = clock_.seconds() - repetition_began_;
  if (!unsaved_since_) unsaved_since_ = repetition_began_;
}

void ProgressFile::between_iterations() {
  if (unsaved_since_ && clock_.seconds() - *unsaved_since_ > 2 * longest_wait_seconds) save_and_go_on();
}

std::size_t ProgressFile::finished_repetitions() const {
  std::size_t finished = 0;
  for (const Benchmark& row : session_.benchmarks) finished += row.measured() ? row.repetitions.size() : 0;
  return finished;
}

void ProgressFile::save() {
  rank_rows_();
  Session partial = session_;
  partial.incomplete = true;
  write_atomically(session_.flags.out,
                   [&](std::ostream& out) { out << result_json(empty_report_, partial); });
  has_saved_ = true;
}

void ProgressFile::save_and_go_on() {
  unsaved_since_.reset();
  // Until there is something to keep, an earlier result stays in place.
  if (!saves_as_it_goes_ || (finished_repetitions() == 0 && !has_saved_)) return;
  const InterruptHold hold;
  const Stopwatch clock;
  try {
    save();
  } catch (const InputError& error) {
    // The measurements go on: there may be room again by the end, and the table is printed in any case.
    if (!std::exchange(has_warned_, true))
      print_note(fmt::format("warning: the progress is not saved: {}", error.what()));
  }
  save_seconds_ = clock.seconds();
}

void ProgressFile::save_and_report() {
  const std::size_t finished = finished_repetitions();
  if (finished == 0 && !has_saved_)
    return print_note("interrupted before any repetition was finished; nothing was written");
  save();
  std::int64_t planned = 0;
  for (const Benchmark& row : session_.benchmarks)
    planned += row.own_repetitions.value_or(session_.flags.repetitions);
  print_note(
      fmt::format("interrupted; {} holds {} of {} repetitions. Add --resume to the same command to go on",
                  session_.flags.out, finished, planned));
}

}  // namespace bench_md

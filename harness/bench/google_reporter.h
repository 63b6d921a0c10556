#pragma once

#include <benchmark/benchmark.h>

#include <optional>
#include <string>
#include <vector>

#include "harness/bench/benchmark.h"

namespace bench_md {

/// Keeps Google Benchmark's rows, to give them to its own reporters once all are in: in order, and without
/// any time for a benchmark that failed.
class RecordingReporter : public benchmark::BenchmarkReporter {
 public:
  /// `benchmarks` are in the order of their registration.
  explicit RecordingReporter(const std::vector<Benchmark*>& benchmarks) : benchmarks_(benchmarks) {}

  /// Also keeps the rows for the console, with only the counters that fit on a line.
  void show_on_console(bool medians_only);

  /// Prints those rows in the order of their names. With random interleaving they arrive in no order.
  void show_rows();

  bool ReportContext(const Context& context) override;
  void ReportRuns(const std::vector<Run>& runs) override;

  /// `format` is "json", "csv" or "console".
  std::string render(const std::string& format);

 private:
  const std::vector<Benchmark*>& benchmarks_;
  std::optional<Context> context_;
  std::vector<Run> runs_;
  std::vector<Run> shown_;
  /// Up to version 1.9.5 the library owns this reporter. Later ones return a unique_ptr.
  decltype(benchmark::CreateDefaultDisplayReporter()) console_ = nullptr;
  bool medians_only_ = false;
};

}  // namespace bench_md

#pragma once

#include <string>
#include <vector>

#include "harness/bench/benchmark.h"
#include "harness/bench/google_flags.h"
#include "harness/machine/counter_setup.h"

namespace bench_md {

class ProgressFile;

/// Hands the flags to the library. Throws InputError for one that it rejects.
void initialise_google_benchmark(const GoogleFlags& flags);

/// The library's reports, in the formats that the flags ask for. Empty where none was asked for.
struct GoogleReports {
  /// For standard output. Empty in the console format, whose rows have been shown already.
  std::string display;
  std::string file;
};

/// The library's JSON with its context, and no rows.
std::string empty_google_json();

/// Measures the repetitions that the benchmarks lack, and fills in their outcomes. Only the first rank runs
/// the library, and tells the others each benchmark and iteration count.
GoogleReports run_google_benchmark(std::vector<Benchmark>& benchmarks, const GoogleFlags& flags,
                                   const CounterSetup& setup, ProgressFile* progress = nullptr);

}  // namespace bench_md

#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "harness/bench/suite.h"

namespace bench_md {

/// Google Benchmark's flags, resolved from the command line, then the environment, then the suite.
/// The library handles them all, except that it must not open the result file or judge the filter: it would
/// truncate the file at the start, and exit with 0 on a filter that matches nothing.
struct GoogleFlags {
  GoogleFlags(const std::vector<std::string>& arguments, const Suite& suite);

  std::string filter;
  std::string format;
  std::string out;
  std::string out_format;
  std::string time_unit;
  int repetitions = 1;
  double min_time = 0;
  std::optional<std::int64_t> iterations;  ///< From "--benchmark_min_time=100x".
  bool interleaved = true;
  bool list_only = false;
  /// True if the suite, not the user, asked for repetitions. The console then shows only their median.
  bool medians_only = false;

  /// The flags that are handed to the library.
  std::vector<std::string> passed_on;

  /// True if the user has given neither a filter nor the repetitions.
  bool follows_repetition_rules = false;
  bool summary_only = false;  ///< Whether a short summary takes the place of the library's table.

  bool saves_json() const { return !out.empty() && out_format == "json"; }
};

}  // namespace bench_md

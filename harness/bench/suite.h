#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "harness/cli/axis_options.h"

namespace bench_md {

/// One scenario over sizes, thread counts, scopes and variants.
struct Sweep {
  std::filesystem::path scenario;
  std::vector<std::size_t> sizes;  ///< Empty: the scenario's own.
  std::vector<int> threads;
  std::vector<std::string> scopes;    ///< Empty: all.
  std::vector<std::string> variants;  ///< Parts of names; a variant must contain one. Empty: all.
  std::optional<std::int64_t> steps;
  AxisChoices axes;
};

struct Suite {
  std::string name;
  std::string description;
  std::string baseline = "serial/naive/aos/f64";
  /// Defaults for Google Benchmark's flags of the same names.
  int repetitions = 3;
  double min_time = 0.1;
  std::vector<Sweep> sweeps;
  std::string study;  ///< If set, the run ends in that study's finding and figure.
};

Suite read_suite(const std::filesystem::path& path);

}  // namespace bench_md

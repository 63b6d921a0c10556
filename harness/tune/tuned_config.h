#pragma once

#include <filesystem>

#include "harness/support/json_output.h"
#include "harness/tune/candidates.h"

namespace bench_md {

/// How to run: from the file that `tune` saves, or from flags. What is unset has its default.
struct TunedConfig {
  std::string variant;
  std::optional<int> threads;
  std::optional<double> skin;
  AxisChoices axes;

  TunedConfig overridden_by(const TunedConfig& flags) const;
};

TunedConfig read_tuned_config(const std::filesystem::path& path);

/// The fields of such a file.
Json describe_candidate(const Candidate& candidate);

}  // namespace bench_md

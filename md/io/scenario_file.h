#pragma once

#include <cstdint>
#include <filesystem>

#include "md/scenario.h"
#include "support/json_input.h"

namespace bench_md {

/// The version of the format of scenario, suite and result files.
inline constexpr int schema_version = 1;

/// The largest integer that JSON readers keep exactly.
inline constexpr std::int64_t max_seed = (std::int64_t{1} << 53) - 1;

/// Fails if the file was written for a later release. A file without a version counts as version 1.
void require_known_version(const JsonInput& root);

/// Reads a JSON scenario or an md-flexible input. Any other file is read as a state, with default parameters.
Scenario read_scenario(const std::filesystem::path& path);

/// The same with `flags`, which override the file.
Scenario read_scenario(const std::filesystem::path& path, const RunOverrides& flags);

}  // namespace bench_md

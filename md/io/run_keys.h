#pragma once

// Run keys are the run parameters that a state file's format has no place for, such as the cutoff or a
// thermostat. They are written as key=value pairs in a comment of the file.

#include <string>

#include "md/io/given.h"
#include "md/io/key_values.h"
#include "md/scenario.h"

namespace bench_md {

/// This precedes the run keys in a line where other programs may write their own text.
inline constexpr std::string_view run_keys_marker = "bench_md:";

RunOverrides parse_run_keys(const KeyValues& values, const LineReader& lines);

/// Parses the run keys after the marker in the current line. A line without the marker has none.
RunOverrides parse_marked_run_keys(const LineReader& lines);

/// Returns the run keys after the marker in the current line.
KeyValues marked_run_keys(const LineReader& lines);

/// The key "lj_pairs" lists pairs of species as two type numbers, epsilon, sigma and the cutoff. The parsed
/// pairs hold those numbers, which count from 1, and not yet indices.
std::vector<GivenPair> parse_pair_key(const KeyValues& values, const LineReader& lines);
std::string format_pair_key(const State& state);

/// Writes the cutoff and dt, and then every other parameter that differs from its default.
std::string format_run_keys(const State& state, const Scenario& scenario);

/// Whether any run key other than dt differs from its default.
bool needs_run_keys(const State& state, const Scenario& scenario);

/// Both throw InputError. One name stands for all three axes; the cutoff may be "none".
Boundaries parse_boundaries(const std::vector<std::string_view>& names);
double parse_cutoff(std::string_view text);

/// Throws InputError for an unknown rule.
Mixing parse_mixing(std::string_view name);

}  // namespace bench_md

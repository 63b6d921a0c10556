#pragma once

// What a state file's own format has no place for goes into one of its comments, as key=value pairs.

#include <string>

#include "md/io/key_values.h"
#include "md/scenario.h"

namespace bench_md {

/// Stands before the pairs in a comment that other programs write too.
inline constexpr std::string_view run_keys_marker = "bench_md:";

RunOverrides parse_run_keys(const KeyValues& values, const LineReader& lines);

/// Those after the marker in the current line; none if it has no marker.
RunOverrides parse_marked_run_keys(const LineReader& lines);

/// The cutoff and dt, then whatever else differs from the defaults.
std::string format_run_keys(const State& state, const Scenario& scenario);

/// Whether there is more to say than dt.
bool needs_run_keys(const State& state, const Scenario& scenario);

/// Both throw InputError. One name stands for all three axes; the cutoff may be "none".
Boundaries parse_boundaries(const std::vector<std::string_view>& names);
double parse_cutoff(std::string_view text);

}  // namespace bench_md

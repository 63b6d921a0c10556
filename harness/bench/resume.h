#pragma once

// What an interrupted run leaves in its result file, so that --resume can go on from there.

#include <filesystem>

#include "harness/bench/result_file.h"
#include "harness/support/time_units.h"

namespace bench_md {

/// The field "resume" of an incomplete result.
Json describe_progress(const Session& session);

/// Gives the benchmarks their earlier repetitions. False if the file is a complete result. Throws InputError
/// if it is of another build, machine or configuration, whose times must not be mixed with ours.
bool restore_progress(const std::filesystem::path& path, const Session& session,
                      std::vector<Benchmark>& benchmarks);

/// Google Benchmark's rows for a benchmark whose repetitions did not all go through the library in one run.
Json rows_from_repetitions(const Benchmark& benchmark, std::size_t family, const GoogleFlags& flags);

}  // namespace bench_md

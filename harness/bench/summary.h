#pragma once

#include <string>

#include "harness/bench/result_file.h"

namespace bench_md {

/// Returns the answers, with each question above its wrapped text. It is empty if there are none.
std::string format_answers(const Session& session);

/// Returns what a terminal shows in place of Google Benchmark's table: the answers and the fastest variants.
std::string format_summary(const Session& session);

}  // namespace bench_md

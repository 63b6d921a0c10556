#pragma once

#include <array>
#include <string>
#include <vector>

#include "harness/bench/benchmark.h"

namespace bench_md {

const std::vector<std::string>& study_names();

/// Two sentences on what the measurements show. One whose benchmarks were not all measured says so.
std::array<std::string, 2> findings_of(const std::string& study, const std::vector<Benchmark>& benchmarks);

/// Where the first series' time falls below the second's for good, by interpolation of the logarithms;
/// 0 if it is below at every size, and infinity if it is not at the last.
double crossover(const std::vector<double>& sizes, const std::vector<double>& first,
                 const std::vector<double>& second);

}  // namespace bench_md

#pragma once

#include "harness/tracking/history_check.h"

namespace bench_md {

/// With all that the trend figures need.
Json describe_history(const std::vector<MachineReport>& reports, const std::vector<std::string>& damaged,
                      double min_effect);

std::string format_history(const std::vector<MachineReport>& reports);

}  // namespace bench_md

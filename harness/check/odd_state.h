#pragma once

#include <vector>

#include "harness/machine/conditions.h"
#include "md/scenario.h"

namespace bench_md {

/// Prints and returns the warnings about a start that looks misread. `own_part` is this rank's part of it. A
/// generated start is not examined if it is spread over several ranks.
std::vector<Condition> warn_of_odd_start(const Scenario& scenario, const State& own_part);

}  // namespace bench_md

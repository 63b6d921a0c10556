#pragma once

// The one place where the inputs are merged. In rising order of precedence they are the defaults, the state
// file, the scenario and the flags. The defaults are worked out last, so that they follow the final
// parameters.

#include <vector>

#include "md/io/state_file.h"

namespace bench_md {

/// Returns 0.005 near reduced units, and otherwise 0.005 of the shortest time scale, sigma sqrt(m / epsilon).
double default_time_step(const Scenario& scenario);

/// Makes `file` the start of the scenario, and returns the parameters that it gives.
Given start_from(StateFile& file, Scenario& scenario);

/// Sets all parameters of the scenario, whose start must be in place, and records where each came from.
/// `sources` are in rising order of precedence. `facts` are those of the state file, if there is one.
void resolve(Scenario& scenario, const std::vector<Given>& sources, const StateFacts& facts);

}  // namespace bench_md

#pragma once

#include "md/io/given.h"
#include "md/scenario.h"
#include "support/json_input.h"

namespace bench_md {

/// Reads an input file of AutoPas's md-flexible, in its 1.0, 2.0 or current dialect, into `scenario`.
void parse_md_flexible(const JsonInput& root, Scenario& scenario);

/// Sets the scenario's start, and returns the parameters for `resolve`. An input with a time step of 0 takes
/// no steps, unless another source gives one.
Given read_md_flexible(const JsonInput& root, Scenario& scenario, bool dt_is_given);

}  // namespace bench_md

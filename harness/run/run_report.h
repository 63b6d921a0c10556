#pragma once

#include "harness/run/simulation.h"

namespace bench_md {

/// What a run found: its energies, their series and means, the walls' pressure, and the same in SI units.
Json describe_physics(const RunRecord& record, const Scenario& scenario);

std::string format_exchange(const Exchange& exchange);

/// For a terminal, from the whole JSON of a run.
std::string format_run(const Json& run);

}  // namespace bench_md

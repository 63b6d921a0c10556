#pragma once

#include <string>

#include "kernels/registry.h"

namespace bench_md {

/// Of this rank on the host, with the harness's copies of the state. Pairs are counted at the mean density,
/// so it is on the low side for a droplet.
double estimated_bytes(const VariantInfo& info, const Scenario& scenario, const Settings& settings);

/// Throws Unavailable, with both numbers, if that is more than there is.
void require_memory_for(const VariantInfo& info, const Scenario& scenario, const Settings& settings);

}  // namespace bench_md

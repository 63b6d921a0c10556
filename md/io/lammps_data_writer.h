#pragma once

#include <ostream>

#include "md/scenario.h"

namespace bench_md {

/// Writes a LAMMPS data file in the atomic style.
void write_lammps_data(std::ostream& out, const Snapshot& snapshot, const Scenario& scenario);

}  // namespace bench_md

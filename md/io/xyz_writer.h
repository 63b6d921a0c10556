#pragma once

#include <cstdint>
#include <optional>
#include <ostream>

#include "md/scenario.h"

namespace bench_md {

/// One frame of extended XYZ. With a `step` it is a trajectory's: it says when it is and which particle is
/// which, and every species gets the name of an element, as viewers want.
void write_xyz_frame(std::ostream& out, const Snapshot& snapshot, const Scenario& scenario,
                     std::optional<std::int64_t> step = {});

}  // namespace bench_md

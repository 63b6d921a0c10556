#pragma once

#include "md/io/given.h"

namespace bench_md {

/// Settles the box of a state from a file, whose boundaries are final, and wraps the particles into it.
/// `sides` replace those of the file. An open axis to which the file gives no fixed size is fitted around the
/// particles. Returns a note for the user if one was fitted, and throws InputError if an axis is left without
/// a size.
std::string settle_box(State& state, const StateFacts& facts, const std::optional<Vec3>& sides);

}  // namespace bench_md

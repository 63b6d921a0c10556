// The sample configurations of NIST's Standard Reference Simulation Website: the sides of a periodic box that
// is centred on 0, the particle count, and then rows of "index x y z". They are only read.

#include "md/io/state_format.h"

namespace bench_md {
namespace {

bool recognises_nist(LineReader lines) {
  for (const std::size_t columns : {3, 1, 4}) {
    if (!lines.next_row() || lines.fields().size() != columns || !parse_real(lines.fields()[0])) return false;
  }
  return true;
}

StateFile read_nist(LineReader& lines) {
  StateFile file;
  file.facts.has_labels = false;
  Box& box = file.state.box;
  lines.next_row();
  for (int axis = 0; axis < 3; ++axis) box.sides[axis] = lines.positive(lines.fields()[axis], "a box side");
  box.origin = -0.5 * box.sides;
  lines.next_row();
  const auto n =
      static_cast<std::size_t>(lines.whole(lines.fields()[0], "the particle count", 1, max_particles));
  for (std::size_t i = 0; i < n; ++i) {
    lines.next_particle(i, n, 4);
    file.state.add(lines.vector_at(1, "the position") - box.origin);
  }
  if (lines.next_row()) lines.fail_surplus(n);
  return file;
}

}  // namespace

StateFormat nist_format() {
  return {{}, recognises_nist, read_nist, nullptr, nullptr};
}

}  // namespace bench_md

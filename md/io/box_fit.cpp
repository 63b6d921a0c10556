#include "md/io/box_fit.h"

#include <fmt/format.h>

#include <algorithm>

#include "support/errors.h"
#include "support/join.h"

namespace bench_md {
namespace {

/// Makes the box span `low` to `high` along one axis, in the coordinates that the positions now have.
void set_bounds(State& state, int axis, double low, double high) {
  state.box.origin[axis] += low;
  state.box.sides[axis] = high - low;
  for (Vec3& position : state.positions) position[axis] -= low;
}

}  // namespace

std::string settle_box(State& state, const StateFacts& facts, const std::optional<Vec3>& sides) {
  using Extent = StateFacts::Extent;
  Box& box = state.box;
  std::vector<std::string> fitted;
  for (int axis = 0; axis < 3; ++axis) {
    const Extent extent = facts.extents[axis];
    if (!sides && extent == Extent::fixed &&
        (facts.has_boundaries || box.boundaries[axis] != Boundary::outflow))
      continue;
    const auto [lowest, highest] =
        std::ranges::minmax(state.positions, {}, [&](const Vec3& p) { return p[axis]; });
    const double low = lowest[axis];
    const double high = highest[axis];
    if (sides) {
      const double side = box.sides[axis] = (*sides)[axis];
      const bool keeps_its_place = extent == Extent::fixed && box.boundaries[axis] != Boundary::outflow &&
                                   box.holds(low, axis) && box.holds(high, axis);
      if (box.periodic(axis) || keeps_its_place) continue;
      set_bounds(state, axis, (low + high - side) / 2, (low + high + side) / 2);
      box.sides[axis] = side;
    } else if (box.boundaries[axis] == Boundary::outflow) {
      // A data file does not say that its box is shrink-wrapped, but the particles then touch both faces.
      const double touching = 0.01 * state.largest_sigma();
      if (extent == Extent::fixed &&
          (std::abs(low) > touching || std::abs(box.sides[axis] - high) > touching))
        continue;
      // With a tight box, the particles at the surface would flow out in the first steps.
      const double room = std::max(high - low, 10 * state.largest_sigma());
      set_bounds(state, axis, low - room, high + room);
      fitted.emplace_back(1, "xyz"[axis]);
    } else if (extent == Extent::none) {
      throw InputError(
          fmt::format("{}: no box along {}: give --box X,Y,Z, or --boundaries outflow for a free cluster, "
                      R"(or write Lattice="Lx 0 0 0 Ly 0 0 0 Lz" on this line)",
                      facts.box_place, "xyz"[axis]));
    } else if (!box.periodic(axis)) {
      // LAMMPS moves a shrink-wrapped bound only when it rebuilds its lists.
      set_bounds(state, axis, std::min(low, 0.0), std::max(high, box.sides[axis]));
    }
  }
  for (Vec3& position : state.positions) position = box.wrap(position);
  if (fitted.empty()) return {};
  return fmt::format(
      "the file fixes no size along {}, so the box leaves room around the particles, and the pressure is "
      "that of this larger volume; --box sets the size",
      join(fitted, ", "));
}

}  // namespace bench_md

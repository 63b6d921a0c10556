#include "md/state.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "md/errors.h"

namespace bench_md {

bool State::is_mixture() const {
  return !std::ranges::all_of(species, [&](const Species& s) { return s.same_parameters(species.front()); });
}

void State::add(const Vec3& position, const Vec3& velocity, std::uint16_t type) {
  positions.push_back(box.wrap(position));
  velocities.push_back(velocity);
  types.push_back(type);
}

void require_simulable(const State& state, double cutoff, const std::string& source) {
  for (int axis = 0; axis < 3; ++axis) {
    const double side = state.box.sides[axis];
    if (state.box.periodic(axis) && cutoff > side / 2) {
      throw InputError(
          fmt::format("{}: the cutoff {} exceeds half the box: the side along {} is {}, half is {}", source,
                      cutoff, "xyz"[axis], side, side / 2));
    }
  }
  std::vector<std::uint32_t> order(state.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::uint32_t i) {
    const Vec3& p = state.positions[i];
    return std::tuple(p.x, p.y, p.z, i);
  });
  const auto twin =
      std::ranges::adjacent_find(order, {}, [&](std::uint32_t i) { return state.positions[i]; });
  if (twin != order.end()) {
    const Vec3& p = state.positions[*twin];
    throw InputError(fmt::format("{}: particles {} and {} (counted from 1) are both at ({}, {}, {})", source,
                                 twin[0] + 1, twin[1] + 1, p.x, p.y, p.z));
  }
}

}  // namespace bench_md

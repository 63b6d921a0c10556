#include "harness/check/fresh_input.h"

#include <algorithm>
#include <random>
#include <utility>

#include "support/ranks.h"

namespace bench_md {
namespace {

/// A short rotation leaves the locality and each thread's share of the work as they are.
constexpr std::uint64_t rotations = 61;

/// Puts particle `first` at the front.
void rotate_particles(State& state, std::size_t first) {
  const auto rotate = [first](auto& values) {
    std::rotate(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(first), values.end());
  };
  rotate(state.types);
  rotate(state.positions);
  rotate(state.velocities);
}

}  // namespace

std::uint64_t next_input_number() {
  static auto number = static_cast<std::uint64_t>(ranks().max(std::random_device()()));
  return ++number;
}

DisguisedStart::DisguisedStart(State start, std::uint64_t number)
    : state_(std::move(start)), rotation_(number % rotations % std::max<std::size_t>(state_.size(), 1)) {
  rotate_particles(state_, rotation_);
  // When the rotations are used up, the last digits of the velocities tell the runs apart.
  const double last_digits = 1 + 0x1p-52 * static_cast<double>(number % 1024);
  for (Vec3& velocity : state_.velocities) velocity = last_digits * velocity;
}

State DisguisedStart::in_input_order(State later) const {
  rotate_particles(later, later.size() - rotation_);
  return later;
}

}  // namespace bench_md

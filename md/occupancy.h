#pragma once

#include <unordered_map>

#include "md/box.h"

namespace bench_md {

/// The positions placed so far, for keeping a new particle away from them. They are binned into cells at
/// least `reach` wide, and the cells are hashed, so that a large empty box takes no memory.
class Occupancy {
 public:
  Occupancy(const Box& box, double reach) : box_(box) {
    for (int axis = 0; axis < 3; ++axis)
      counts_[axis] = static_cast<std::int64_t>(std::clamp(box.sides[axis] / reach, 1.0, 1e6));
  }

  void add(const Vec3& position) {
    const Vec3 inside = box_.wrap(position);
    cells_.emplace(key_of(inside, {}), inside);
  }

  /// Whether any position lies within `distance`, which must not exceed the reach.
  bool has_within(double distance, const Vec3& position) const {
    const Vec3 inside = box_.wrap(position);
    for (std::int64_t k = 0; k < 27; ++k) {
      auto [other, end] = cells_.equal_range(key_of(inside, {k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1}));
      for (; other != end; ++other) {
        if (squared_norm(box_.separation(inside, other->second)) < distance * distance) return true;
      }
    }
    return false;
  }

 private:
  std::int64_t key_of(const Vec3& position, const Vector3<std::int64_t>& offset) const {
    std::int64_t key = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const auto count = static_cast<double>(counts_[axis]);
      const double place = position[axis] / box_.sides[axis] * count;
      // Unlike std::clamp, this also takes the NaN that a position which has overflowed gives.
      const auto cell = static_cast<std::int64_t>(place > 0 ? std::min(place, count - 1) : 0);
      key = key * counts_[axis] + (cell + offset[axis] + counts_[axis]) % counts_[axis];
    }
    return key;
  }

  Box box_;
  Vector3<std::int64_t> counts_;
  std::unordered_multimap<std::int64_t, Vec3> cells_;
};

}  // namespace bench_md

#pragma once

// The two loops that textbook codes vectorise: the search through a cell, and the rows of a Verlet list.

#include <cstdint>
#include <span>

#include "kernels/cpu/team.h"
#include "kernels/layout.h"
#include "kernels/pair_physics.h"

namespace bench_md::cpu {

/// Any field of doubles, whatever its layout: component c of element i is first[c][i * stride].
struct StridedField {
  Vector3<double*> first;
  std::size_t stride;

  template <class Field>
  static StridedField of(const Field& field) {
    static_assert(sizeof(field.component(0, 0)) == sizeof(double));
    const auto address = [&](int axis) { return reinterpret_cast<double*>(&field.component(0, axis)); };
    return {{address(0), address(1), address(2)}, Field::stride};
  }
};

/// The loops may read, and the search write, so many elements past the end.
inline constexpr std::size_t vector_slack = 8;

/// A run of slots, and the shift that brings it next to the particle in question.
struct ShiftedSlots {
  Range slots;
  Vec3 shift;
};

struct Found {
  std::size_t count;
  std::size_t lanes;  ///< Tested, idle ones included.
};

/// Writes the slots of `runs` that are within the radius of `centre`. The stride of `sorted` is 1 or 3.
Found find_near(const StridedField& sorted, const Vec3& centre, std::span<const ShiftedSlots> runs,
                double radius_squared, Index* near);

struct VerletRow {
  Index particle;
  Index count;
};

struct VerletRows {
  std::span<const VerletRow> rows;
  const Index* partners;
  /// With the third law, forces are added at both ends; without it, each row's is stored.
  bool third_law;
  bool with_totals;
};

struct RowSums {
  std::uint64_t lanes = 0;
  PairTotals totals;
};

/// 3 for the separation, 9 for its nearest image, 5 for r^2, 7 for F/r, 6 to add F to the row, and 3 for
/// the partner's F. Applying that takes 3 more, in the lanes that are not idle.
constexpr double verlet_lane_flops(bool third_law) {
  return third_law ? 33 : 30;
}

RowSums verlet_forces(const VerletRows& list, const StridedField& positions, const StridedField& forces,
                      const Vec3& sides, const LennardJones<double>& potential);

}  // namespace bench_md::cpu

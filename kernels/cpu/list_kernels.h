#pragma once

// The loops that textbook codes vectorise: the search through a cell, the rows of a Verlet list, and the
// rows of all pairs.

#include <cstdint>
#include <span>

#include "kernels/cpu/team.h"
#include "kernels/layout.h"
#include "kernels/pair_physics.h"

namespace bench_md::cpu {

/// Any field, whatever its layout: component c of element i is first[c][i * stride].
template <class Real>
struct Strided {
  Vector3<Real*> first;
  std::size_t stride;

  template <class Field>
  static Strided of(const Field& field) {
    static_assert(sizeof(field.component(0, 0)) == sizeof(Real));
    const auto address = [&](int axis) { return reinterpret_cast<Real*>(&field.component(0, axis)); };
    return {{address(0), address(1), address(2)}, Field::stride};
  }
};

using StridedField = Strided<double>;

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
template <class Real>
Found find_near(const Strided<Real>& sorted, const Vec3& centre, std::span<const ShiftedSlots> runs,
                double radius_squared, Index* near);

template <class Real>
struct Interaction {
  Box box;
  LennardJones<Real> potential;
  /// Of a mixture, each particle's MixingTerms; the potential then gives only the cutoff.
  const Real* half_sigmas = nullptr;
  const Real* root_epsilons = nullptr;
};

struct RowSums {
  std::uint64_t lanes = 0;
  PairTotals totals;
};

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

/// 3 for the separation, 9 for its nearest image, 5 for r^2, 7 for F/r, 6 to add F to the row, and 3 for
/// the partner's F. Applying that takes 3 more, in the lanes that are not idle. A mixture takes 5 more.
constexpr double verlet_lane_flops(bool third_law) {
  return third_law ? 33 : 30;
}

template <class Real>
RowSums verlet_forces(const VerletRows& list, const Strided<Real>& positions, const Strided<Real>& forces,
                      const Interaction<Real>& interaction);

/// For one species in a periodic box.
inline RowSums verlet_forces(const VerletRows& list, const StridedField& positions,
                             const StridedField& forces, const Vec3& sides,
                             const LennardJones<double>& potential) {
  return verlet_forces<double>(list, positions, forces, {Box{sides}, potential});
}

/// With the third law a row meets the particles after it; without, all `n`.
struct AllPairRows {
  Range rows;
  std::size_t n;
  bool third_law;
  bool with_totals;
};

/// For one species, and fields of stride 1.
template <class Real>
RowSums all_pair_forces(const AllPairRows& rows, const Strided<Real>& positions, const Strided<Real>& forces,
                        const Interaction<Real>& interaction);

}  // namespace bench_md::cpu

#pragma once

// The loops that textbook codes vectorise: the search through a cell, the rows of a Verlet list, and the
// rows of all pairs.

#include <cstdint>
#include <span>

#include "kernels/cpu/team.h"
#include "kernels/cpu/vector_pair_table.h"
#include "kernels/layout.h"
#include "kernels/pair_physics.h"

namespace bench_md::cpu {

/// A view of a field in any layout, so that one compiled loop serves them all. Component c of element i is
/// first[c][i * stride].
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

/// A run of slots, and the periodic shift that brings its particles next to the one whose neighbours are
/// sought.
struct ShiftedSlots {
  Range slots;
  Vec3 shift;
};

struct Found {
  std::size_t count;
  std::size_t lanes;  ///< The number of lanes tested, idle ones included.
};

/// Writes to `near` the slots of `runs` that are within the radius of `centre`. The stride of `sorted` must
/// be 1 or 3.
template <class Real>
Found find_near(const Strided<Real>& sorted, const Vec3& centre, std::span<const ShiftedSlots> runs,
                double radius_squared, Index* near);

template <class Real>
struct Interaction {
  Box box;
  LennardJones<Real> potential;
  /// For a mixture these hold each particle's MixingTerms, and `potential` gives only the cutoff.
  const Real* half_sigmas = nullptr;
  const Real* root_epsilons = nullptr;
  /// With a pair table, these take their place.
  PairRows<Real> table{};
  const std::uint16_t* types = nullptr;
};

struct RowSums {
  std::uint64_t lanes = 0;
  PairTotals totals;
};

struct VerletRow {
  Index particle;
  Index count;
};

/// How a vector gets the positions of its partners.
enum class PartnerAccess {
  gather,  ///< One gather instruction for each component.
  scalar,  ///< One ordinary load for each component of each partner.
  /// Whole positions are loaded, and transposed in registers. Their components must be adjacent, and in
  /// single precision one more real must be readable after them.
  transpose,
};

struct VerletRows {
  std::span<const VerletRow> rows;
  const Index* partners;
  /// With the third law, a pair's force is added to both particles. Without it, each row overwrites its
  /// particle's force.
  bool third_law;
  bool with_totals;
  PartnerAccess access = PartnerAccess::gather;
};

/// Returns the FLOPs in one lane of a Verlet row, for one species. With the third law, subtracting the force
/// from the partner takes vector_add_flops more, but only in the lanes that are not idle.
constexpr double verlet_lane_flops(bool third_law) {
  const double partner_force_flops = third_law ? vector_scale_flops : 0;
  return distance_flops + nearest_image_flops + reciprocal_flops + one_species_over_r_flops +
         scaled_add_flops + partner_force_flops;
}

template <class Real>
RowSums verlet_forces(const VerletRows& list, const Strided<Real>& positions, const Strided<Real>& forces,
                      const Interaction<Real>& interaction);

/// This short form is for one species in a periodic box.
inline RowSums verlet_forces(const VerletRows& list, const StridedField& positions,
                             const StridedField& forces, const Vec3& sides,
                             const LennardJones<double>& potential) {
  return verlet_forces<double>(list, positions, forces, {Box{sides}, potential});
}

/// With the third law, row i holds the pairs of particle i with the particles after it. Without the third
/// law, it holds those with all other particles.
struct AllPairRows {
  Range rows;
  std::size_t n;
  bool third_law;
  bool with_totals;
};

/// It supports only one species, and only fields of stride 1.
template <class Real>
RowSums all_pair_forces(const AllPairRows& rows, const Strided<Real>& positions, const Strided<Real>& forces,
                        const Interaction<Real>& interaction);

}  // namespace bench_md::cpu

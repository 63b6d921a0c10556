// Highway compiles this file once for each SIMD target.

#include "kernels/cpu/list_kernels.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/list_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {
namespace {

#include "kernels/cpu/vector_operations.inc"

using Real = double;
#include "kernels/cpu/lanes.inc"

constexpr hn::Rebind<Index, Tag> indices;
constexpr hn::RebindToSigned<Tag> offsets;

template <bool packed>
HWY_INLINE Lanes3 load_run(const StridedField& field, std::size_t first) {
  Lanes3 v = splat({});
  if constexpr (packed) {
    hn::LoadInterleaved3(tag, field.first.x + 3 * first, v.x, v.y, v.z);
    return v;
  } else {
    return {hn::LoadU(tag, field.first.x + first), hn::LoadU(tag, field.first.y + first),
            hn::LoadU(tag, field.first.z + first)};
  }
}

template <bool packed>
Found search_runs(const StridedField sorted, const Vec3& centre, std::span<const ShiftedSlots> runs,
                  double radius_squared, Index* near) {
  static constexpr std::array<Index, vector_slack> rising{0, 1, 2, 3, 4, 5, 6, 7};
  const auto lane_numbers = hn::LoadU(indices, rising.data());
  const Lanes limit = all(radius_squared);
  Found found{0, 0};
  for (const ShiftedSlots& run : runs) {
    const Lanes3 own = splat(centre - run.shift);
    const std::size_t end = run.slots.end;
    for (std::size_t k = run.slots.begin; k < end; k += width) {
      const auto within = hn::And(hn::FirstN(tag, std::min(end - k, width)),
                                  hn::Lt(norm2(minus(own, load_run<packed>(sorted, k))), limit));
      std::array<std::uint8_t, 8> bits;
      hn::StoreMaskBits(tag, within, bits.data());
      const auto slots = hn::Add(lane_numbers, hn::Set(indices, static_cast<Index>(k)));
      hn::StoreU(hn::CompressBits(slots, bits.data()), indices, near + found.count);
      found.count += hn::CountTrue(tag, within);
      found.lanes += width;
    }
  }
  return found;
}

Found search(const StridedField& sorted, const Vec3& centre, std::span<const ShiftedSlots> runs,
             double radius_squared, Index* near) {
  return (sorted.stride == 3 ? search_runs<true> : search_runs<false>)(sorted, centre, runs, radius_squared,
                                                                       near);
}

HWY_INLINE Lanes3 gather(const StridedField& field, const Index* at) {
  constexpr hn::RebindToSigned<decltype(indices)> narrow;
  const auto scaled =
      hn::Mul(hn::BitCast(narrow, hn::LoadU(indices, at)), hn::Set(narrow, static_cast<int>(field.stride)));
  const auto offset = hn::PromoteTo(offsets, scaled);
  return {hn::GatherIndex(tag, field.first.x, offset), hn::GatherIndex(tag, field.first.y, offset),
          hn::GatherIndex(tag, field.first.z, offset)};
}

HWY_INLINE Lanes nearest_image(Lanes d, Lanes side, Lanes inverse_side) {
  return hn::NegMulAdd(hn::Round(hn::Mul(d, inverse_side)), side, d);
}

HWY_INLINE void subtract(double* target, double amount) {
  constexpr hn::CappedTag<double, 1> one;
  hn::StoreU(hn::Sub(hn::LoadU(one, target), hn::LoadU(one, &amount)), one, target);
}

constexpr std::size_t reactions_held = 64;

/// The forces on a row's partners, applied one by one afterwards: only AVX-512 can scatter, and slowly.
struct Reactions {
  HWY_ALIGN std::array<double, reactions_held> x, y, z;

  HWY_INLINE void apply(const StridedField& forces, const Index* partners, std::size_t count) const {
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t j = partners[k] * forces.stride;
      subtract(forces.first.x + j, x[k]);
      subtract(forces.first.y + j, y[k]);
      subtract(forces.first.z + j, z[k]);
    }
  }
};

template <bool third_law, bool with_totals>
RowSums rows_of(const VerletRows& list, const StridedField x, const StridedField f, const Vec3& box,
                const LennardJones<double>& potential) {
  const Lanes3 sides = splat(box);
  const Lanes3 inverse_sides = splat({1 / box.x, 1 / box.y, 1 / box.z});
  const Lanes cutoff_squared = all(potential.cutoff_squared());
  const Lanes repulsion = all(potential.repulsion());
  const Lanes attraction = all(potential.attraction());
  PairTotals totals;
  std::uint64_t lanes = 0;
  Reactions reactions;
  const Index* partners = list.partners;
  for (const VerletRow row : list.rows) {
    const std::size_t i = row.particle * x.stride;
    const Lanes3 own = splat({x.first.x[i], x.first.y[i], x.first.z[i]});
    Lanes3 sum = splat({});
    Lanes sum_r12 = all(0);
    Lanes sum_r6 = all(0);
    std::uint64_t pairs = 0;
    for (std::size_t k = 0; k < row.count; k += width) {
      const std::size_t present = std::min<std::size_t>(row.count - k, width);
      const Lanes3 direct = minus(own, gather(x, partners + k));
      const Lanes3 d{nearest_image(direct.x, sides.x, inverse_sides.x),
                     nearest_image(direct.y, sides.y, inverse_sides.y),
                     nearest_image(direct.z, sides.z, inverse_sides.z)};
      const Lanes r2 = norm2(d);
      const auto interacts = hn::And(hn::FirstN(tag, present), hn::Lt(r2, cutoff_squared));
      const Lanes inverse_r2 = hn::IfThenElseZero(interacts, hn::Div(all(1), r2));
      const Lanes inverse_r6 = hn::Mul(hn::Mul(inverse_r2, inverse_r2), inverse_r2);
      const Lanes over_r =
          hn::Mul(hn::MulSub(repulsion, inverse_r6, attraction), hn::Mul(inverse_r6, inverse_r2));
      sum = plus_scaled(sum, over_r, d);
      lanes += width;
      if constexpr (with_totals) {
        sum_r12 = hn::MulAdd(inverse_r6, inverse_r6, sum_r12);
        sum_r6 = hn::Add(sum_r6, inverse_r6);
        pairs += hn::CountTrue(tag, interacts);
      }
      if constexpr (third_law) {
        const std::size_t place = k % reactions_held;
        hn::Store(hn::Mul(over_r, d.x), tag, reactions.x.data() + place);
        hn::Store(hn::Mul(over_r, d.y), tag, reactions.y.data() + place);
        hn::Store(hn::Mul(over_r, d.z), tag, reactions.z.data() + place);
        if (place + width == reactions_held || k + width >= row.count)
          reactions.apply(f, partners + k - place, place + present);
      }
    }
    const std::size_t at = row.particle * f.stride;
    f.first.x[at] = (third_law ? f.first.x[at] : 0) + total(sum.x);
    f.first.y[at] = (third_law ? f.first.y[at] : 0) + total(sum.y);
    f.first.z[at] = (third_law ? f.first.z[at] : 0) + total(sum.z);
    if constexpr (with_totals) totals += potential.totals(total(sum_r12), total(sum_r6), pairs);
    partners += row.count;
  }
  return {lanes, totals};
}

RowSums rows(const VerletRows& list, const StridedField& x, const StridedField& f, const Vec3& box,
             const LennardJones<double>& potential) {
  if (list.third_law)
    return (list.with_totals ? rows_of<true, true> : rows_of<true, false>)(list, x, f, box, potential);
  return (list.with_totals ? rows_of<false, true> : rows_of<false, false>)(list, x, f, box, potential);
}

}  // namespace
}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bench_md::cpu {

HWY_EXPORT(search);
HWY_EXPORT(rows);

Found find_near(const StridedField& sorted, const Vec3& centre, std::span<const ShiftedSlots> runs,
                double radius_squared, Index* near) {
  return HWY_DYNAMIC_DISPATCH(search)(sorted, centre, runs, radius_squared, near);
}

RowSums verlet_forces(const VerletRows& list, const StridedField& positions, const StridedField& forces,
                      const Vec3& sides, const LennardJones<double>& potential) {
  return HWY_DYNAMIC_DISPATCH(rows)(list, positions, forces, sides, potential);
}

}  // namespace bench_md::cpu
#endif

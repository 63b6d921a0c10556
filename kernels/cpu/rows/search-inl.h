// The vectorised distance test with which the textbook variants search cells for a particle's neighbours.

#if defined(BENCH_MD_CPU_ROWS_SEARCH_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_ROWS_SEARCH_INL_H_
#undef BENCH_MD_CPU_ROWS_SEARCH_INL_H_
#else
#define BENCH_MD_CPU_ROWS_SEARCH_INL_H_
#endif

#include <algorithm>
#include <array>
#include <span>

#include "kernels/cpu/masks-inl.h"
#include "kernels/cpu/rows/fields-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// A `packed` field is stored as xyzxyz..., and any other has one array for each component.
template <bool packed, class D>
HWY_INLINE Lanes3<D> load_run(D tag, const FieldOf<D>& field, std::size_t first) {
  if constexpr (packed) {
    Lanes3<D> v = zeros(tag);
    hn::LoadInterleaved3(tag, field.first.x + 3 * first, v.x, v.y, v.z);
    return v;
  } else {
    return load_components(tag, field, first);
  }
}

template <class D, bool packed>
Found search_runs(const FieldOf<D> sorted, const Vec3& centre, std::span<const ShiftedSlots> runs,
                  double radius_squared, Index* near) {
  constexpr D tag;
  constexpr std::size_t width = width_of<D>;
  constexpr hn::Rebind<Index, D> indices;
  static constexpr std::array<Index, vector_slack> rising{0, 1, 2,  3,  4,  5,  6,  7,
                                                          8, 9, 10, 11, 12, 13, 14, 15};
  const auto lane_numbers = hn::LoadU(indices, rising.data());
  const auto limit = broadcast(tag, radius_squared);
  Found found{.count = 0, .lanes = 0};
  for (const ShiftedSlots& run : runs) {
    const Lanes3<D> own = broadcast(tag, centre - run.shift);
    const std::size_t end = run.slots.end;
    for (std::size_t k = run.slots.begin; k < end; k += width) {
      const auto within =
          hn::And(first_lanes(tag, std::min(end - k, width)),
                  hn::Lt(squared_length(minus(own, load_run<packed>(tag, sorted, k))), limit));
      const auto slots = hn::Add(lane_numbers, hn::Set(indices, static_cast<Index>(k)));
      found.count += store_selected(indices, slots, bits_of(tag, within), near + found.count);
      found.lanes += width;
    }
  }
  return found;
}

/// Implements find_near.
template <class D>
Found run_search(const FieldOf<D>& sorted, const Vec3& centre, std::span<const ShiftedSlots> runs,
                 double radius_squared, Index* near) {
  const auto loop = sorted.stride == 3 ? search_runs<D, true> : search_runs<D, false>;
  return loop(sorted, centre, runs, radius_squared, near);
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

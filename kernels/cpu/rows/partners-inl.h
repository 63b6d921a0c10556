// The ways to bring a row's partners into the lanes of a vector, and to return their reactions.

#if defined(BENCH_MD_CPU_ROWS_PARTNERS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_ROWS_PARTNERS_INL_H_
#undef BENCH_MD_CPU_ROWS_PARTNERS_INL_H_
#else
#define BENCH_MD_CPU_ROWS_PARTNERS_INL_H_
#endif

#include <algorithm>
#include <array>

#include "kernels/cpu/rows/fields-inl.h"
#include "kernels/cpu/rows/gather-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// Loads a vector of indices and multiplies them by `step`. A gather needs offsets as wide as its reals.
template <class D>
HWY_INLINE hn::Vec<hn::RebindToSigned<D>> gather_offsets(D /*tag*/, const Index* at, std::size_t step) {
  constexpr hn::Rebind<Index, D> indices;
  constexpr hn::RebindToSigned<decltype(indices)> narrow;
  const auto scaled =
      hn::Mul(hn::BitCast(narrow, hn::LoadU(indices, at)), hn::Set(narrow, static_cast<int>(step)));
  if constexpr (sizeof(hn::TFromD<D>) == sizeof(Index)) {
    return scaled;
  } else {
    return hn::PromoteTo(hn::RebindToSigned<D>(), scaled);
  }
}

/// Returns `base[at[i] * stride]` in lane i.
template <class D>
HWY_INLINE hn::Vec<D> fetch_each(D tag, PartnerAccess access, const hn::TFromD<D>* base, const Index* at,
                                 std::size_t stride = 1) {
  if (access == PartnerAccess::gather) return gather_afresh(tag, base, gather_offsets(tag, at, stride));
  return load_pieces<1>(tag, [&](std::size_t lane) HWY_ATTR { return base + at[lane] * stride; });
}

/// Loads 16 bytes of each partner at a time, and transposes them within each 16 bytes of the vectors.
template <class D>
HWY_INLINE Lanes3<D> load_and_transpose(D tag, const FieldOf<D>& field, const Index* at) {
  constexpr std::size_t piece = 16 / sizeof(hn::TFromD<D>);
  const auto every = [&](std::size_t partner, const hn::TFromD<D>* from) HWY_ATTR {
    return load_pieces<std::min(piece, width_of<D>)>(
        tag, [&](std::size_t lane) HWY_ATTR { return from + at[lane + partner] * field.stride; });
  };
  if constexpr (width_of<D> == 1) {
    return {every(0, field.first.x), every(0, field.first.y), every(0, field.first.z)};
#if HWY_TARGET != HWY_SCALAR
  } else if constexpr (piece == 2) {
    const auto even = every(0, field.first.x);
    const auto odd = every(1, field.first.x);
    return {hn::InterleaveLower(tag, even, odd), hn::InterleaveUpper(tag, even, odd),
            hn::InterleaveUpper(tag, every(0, field.first.y), every(1, field.first.y))};
  } else {
    const std::array rows{every(0, field.first.x), every(1, field.first.x), every(2, field.first.x),
                          every(3, field.first.x)};
    const auto xy_even = hn::InterleaveLower(tag, rows[0], rows[2]);
    const auto xy_odd = hn::InterleaveLower(tag, rows[1], rows[3]);
    return {hn::InterleaveLower(tag, xy_even, xy_odd), hn::InterleaveUpper(tag, xy_even, xy_odd),
            hn::InterleaveLower(tag, hn::InterleaveUpper(tag, rows[0], rows[2]),
                                hn::InterleaveUpper(tag, rows[1], rows[3]))};
#endif
  }
}

template <class D>
HWY_INLINE Lanes3<D> fetch_partners(D tag, PartnerAccess access, const FieldOf<D>& field, const Index* at) {
  if (access == PartnerAccess::transpose) return load_and_transpose(tag, field, at);
  return {fetch_each(tag, access, field.first.x, at, field.stride),
          fetch_each(tag, access, field.first.y, at, field.stride),
          fetch_each(tag, access, field.first.z, at, field.stride)};
}

/// Subtracts `count` adjacent reals. It uses a vector even for one, so that the FLOP tests count the
/// operation.
template <std::size_t count, class Real>
HWY_INLINE void subtract(Real* target, const Real* amount) {
  constexpr hn::CappedTag<Real, count> few;
  hn::StoreU(hn::Sub(hn::LoadU(few, target), hn::LoadU(few, amount)), few, target);
}

/// This is a multiple of every vector width, so that no vector straddles the end of the buffer.
inline constexpr std::size_t reactions_held = 64;

/// Buffers the forces on a row's partners, to apply them one by one: only AVX-512 can scatter, and slowly.
template <class D>
class Reactions {
  using Real = hn::TFromD<D>;

 public:
  /// Where the components of a force are adjacent, x and y are updated together.
  HWY_INLINE explicit Reactions(const FieldOf<D>& forces)
      : forces_(forces),
        paired_(sizeof(Real) == 8 && width_of<D> > 1 && forces.first.y == forces.first.x + 1) {}

  HWY_INLINE void hold(std::size_t place, Lanes3<D> force) {
#if HWY_TARGET != HWY_SCALAR
    // The first array then holds x and y of the even partners, and the second those of the odd ones.
    if (paired_)
      force = {hn::InterleaveLower(D(), force.x, force.y), hn::InterleaveUpper(D(), force.x, force.y),
               force.z};
#endif
    hn::Store(force.x, D(), held_[0].data() + place);
    hn::Store(force.y, D(), held_[1].data() + place);
    hn::Store(force.z, D(), held_[2].data() + place);
  }

  HWY_INLINE void apply(const Index* partners, std::size_t count) const {
    const FieldOf<D> f = forces_;
    if (paired_) {
      for (std::size_t k = 0; k < count; ++k) {
        const std::size_t j = partners[k] * f.stride;
        subtract<2>(f.first.x + j, &held_[k % 2][k - k % 2]);
        subtract<1>(f.first.z + j, &held_[2][k]);
      }
    } else {
      for (std::size_t k = 0; k < count; ++k) {
        const std::size_t j = partners[k] * f.stride;
        subtract<1>(f.first.x + j, &held_[0][k]);
        subtract<1>(f.first.y + j, &held_[1][k]);
        subtract<1>(f.first.z + j, &held_[2][k]);
      }
    }
  }

 private:
  HWY_ALIGN std::array<std::array<Real, reactions_held>, 3> held_;
  FieldOf<D> forces_;
  bool paired_;
};

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

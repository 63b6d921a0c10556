// Operations on lane masks, from constant tables. Before AVX-512, Highway 1.0 builds the tables of its own
// versions on the stack in every call, which costs more than the loops that use them.

#if defined(BENCH_MD_CPU_MASKS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_MASKS_INL_H_
#undef BENCH_MD_CPU_MASKS_INL_H_
#else
#define BENCH_MD_CPU_MASKS_INL_H_
#endif

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#include "kernels/cpu/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

inline constexpr bool has_mask_registers = HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3;

/// Selects the first `count` lanes. `count` must not exceed the width.
template <class D>
HWY_INLINE hn::Mask<D> first_lanes(D tag, std::size_t count) {
  if constexpr (has_mask_registers) {
    return hn::FirstN(tag, count);
  } else {
    constexpr hn::RebindToSigned<D> integers;
    using Table = std::array<hn::TFromD<decltype(integers)>, 2 * width_of<D>>;
    static constexpr Table ones_then_zeros = [] {
      Table table{};
      for (std::size_t k = 0; k < width_of<D>; ++k) table[k] = -1;
      return table;
    }();
    return hn::MaskFromVec(
        hn::BitCast(tag, hn::LoadU(integers, ones_then_zeros.data() + width_of<D> - count)));
  }
}

/// Returns one bit for each lane, from the lowest bit on.
template <class D>
HWY_INLINE std::uint64_t bits_of(D tag, hn::Mask<D> mask) {
  std::array<std::uint8_t, 8> stored;
  hn::StoreMaskBits(tag, mask, stored.data());
  std::uint64_t bits = 0;
  // A load wider than the store before it would stall, so only the stored bytes are copied.
  std::memcpy(&bits, stored.data(), (width_of<D> + 7) / 8);
  return bits;
}

/// Stores the 32-bit lanes of `v` whose `bits` are set, one after the other, and returns their number. It
/// overwrites a whole vector at `out`.
template <class D>
HWY_INLINE std::size_t store_selected(D tag, hn::Vec<D> v, std::uint64_t bits, hn::TFromD<D>* out) {
  if constexpr (has_mask_registers) {
    hn::StoreU(hn::CompressBits(v, reinterpret_cast<const std::uint8_t*>(&bits)), tag, out);
  } else {
    using Table = std::array<std::array<std::uint8_t, width_of<D>>, 1U << width_of<D>>;
    static constexpr Table set_bits = [] {
      Table table{};
      for (unsigned pattern = 0; pattern < table.size(); ++pattern) {
        for (unsigned rest = pattern, k = 0; rest != 0; rest &= rest - 1)
          table[pattern][k++] = static_cast<std::uint8_t>(std::countr_zero(rest));
      }
      return table;
    }();
    const auto lanes = hn::PromoteTo(tag, hn::LoadU(hn::Rebind<std::uint8_t, D>(), set_bits[bits].data()));
    hn::StoreU(hn::TableLookupLanes(v, hn::IndicesFromVec(tag, lanes)), tag, out);
  }
  return static_cast<std::size_t>(std::popcount(bits));
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

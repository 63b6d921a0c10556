// Converts distances to whole quanta, the one-byte unit in which gaps and movements are compared.

#if defined(BENCH_MD_CPU_CLUSTER_QUANTA_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_CLUSTER_QUANTA_INL_H_
#undef BENCH_MD_CPU_CLUSTER_QUANTA_INL_H_
#else
#define BENCH_MD_CPU_CLUSTER_QUANTA_INL_H_
#endif

#include <cstdint>
#include <type_traits>

#include "kernels/cpu/cluster/cluster_kernels.h"
#include "kernels/cpu/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

template <class Floats, class V>
HWY_INLINE hn::Vec<Floats> as_floats(Floats floats, V v) {
  if constexpr (std::is_same_v<hn::TFromV<V>, float>) {
    return v;
  } else {
    return hn::DemoteTo(floats, v);
  }
}

/// Stores each lane of `quanta`, rounded down and clamped to [0, unreachable].
template <class F>
HWY_INLINE void store_quanta(F floats, hn::Vec<F> quanta, Quanta* out) {
  constexpr hn::Rebind<std::int32_t, F> integers;
  constexpr hn::Rebind<Quanta, F> bytes;
  const auto clamped = hn::Min(hn::Max(quanta, hn::Zero(floats)), hn::Set(floats, unreachable));
  hn::StoreU(hn::DemoteTo(bytes, hn::ConvertTo(integers, clamped)), bytes, out);
}

/// Stores sqrt(squared) + offset in quanta. The root is taken in single precision, which the caller allows
/// for by a hundredth of a quantum in its offset.
template <class D>
HWY_INLINE void store_root_in_quanta(D tag, hn::Vec<D> squared, float offset, Quanta* out) {
  constexpr hn::Rebind<float, D> floats;
  constexpr double fits_a_float = 1e30;
  const auto root = hn::Sqrt(as_floats(floats, hn::Min(squared, broadcast(tag, fits_a_float))));
  store_quanta(floats, hn::Add(root, hn::Set(floats, offset)), out);
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Three-vectors whose components are SIMD vectors, so that each lane holds one particle.
//
// Every -inl.h file follows Highway's conventions. It is compiled once for each SIMD target, so its include
// guard flips with HWY_TARGET_TOGGLE, and a source file must include it after <hwy/foreach_target.h>. Its
// templates take a Highway tag type D, which gives the precision and the number of lanes.

#if defined(BENCH_MD_CPU_LANES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_LANES_INL_H_
#undef BENCH_MD_CPU_LANES_INL_H_
#else
#define BENCH_MD_CPU_LANES_INL_H_
#endif

#include <hwy/highway.h>

#include "md/vec3.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

// The FLOP tests define this macro to replace Highway's operations with ones that count themselves.
#ifdef BENCH_MD_VECTOR_OPERATIONS
#include BENCH_MD_VECTOR_OPERATIONS
#else
namespace hn = hwy::HWY_NAMESPACE;
#endif

/// The tag of the target's widest vector, up to the 64 bytes that arrays are aligned and padded for.
template <class Real>
using TagFor = hn::CappedTag<Real, 64 / sizeof(Real)>;

/// The number of lanes, which is also the number of particles in a cluster.
template <class D>
constexpr std::size_t width_of = hn::MaxLanes(D());

/// The number of reals from one cluster to the next. A cluster is stored as [x...][y...][z...].
template <class D>
constexpr std::size_t stride_of = 3 * width_of<D>;

template <class D>
struct Lanes3 {
  hn::Vec<D> x, y, z;
};

/// `cluster` must be aligned to the size of a vector, here and in `store`.
template <class D>
HWY_INLINE Lanes3<D> load(D tag, const hn::TFromD<D>* cluster) {
  return {hn::Load(tag, cluster), hn::Load(tag, cluster + width_of<D>),
          hn::Load(tag, cluster + 2 * width_of<D>)};
}

template <class D>
HWY_INLINE void store(const Lanes3<D>& v, hn::TFromD<D>* cluster) {
  hn::Store(v.x, D(), cluster);
  hn::Store(v.y, D(), cluster + width_of<D>);
  hn::Store(v.z, D(), cluster + 2 * width_of<D>);
}

/// Rounds `value` to the precision of the lanes, and puts it in all of them.
template <class D>
HWY_INLINE hn::Vec<D> broadcast(D tag, double value) {
  return hn::Set(tag, static_cast<hn::TFromD<D>>(value));
}

template <class D>
HWY_INLINE Lanes3<D> broadcast(D tag, const Vec3& v) {
  return {broadcast(tag, v.x), broadcast(tag, v.y), broadcast(tag, v.z)};
}

/// Puts the particle in one lane of a stored cluster into all lanes.
template <class D>
HWY_INLINE Lanes3<D> broadcast_particle(D tag, const hn::TFromD<D>* cluster, std::size_t lane) {
  return {hn::Set(tag, cluster[lane]), hn::Set(tag, cluster[width_of<D> + lane]),
          hn::Set(tag, cluster[2 * width_of<D> + lane])};
}

/// Fills a vector with ordinary loads of `piece` reals each. The one that begins in a lane comes from
/// `address_of(lane)`.
template <std::size_t piece, std::size_t first_lane = 0, class D, class AddressOf>
HWY_INLINE hn::Vec<D> load_pieces(D tag, AddressOf address_of) {
  if constexpr (width_of<D> == piece) {
    return hn::LoadU(tag, address_of(first_lane));
  } else {
#if HWY_TARGET != HWY_SCALAR  // That target has one lane, and lacks these operations.
    constexpr hn::Half<D> half;
    return hn::Combine(tag, load_pieces<piece, first_lane + width_of<D> / 2>(half, address_of),
                       load_pieces<piece, first_lane>(half, address_of));
#endif
  }
}

template <class D>
HWY_INLINE Lanes3<D> zeros(D tag) {
  return broadcast(tag, Vec3());
}

template <class D>
HWY_INLINE Lanes3<D> plus(const Lanes3<D>& a, const Lanes3<D>& b) {
  return {hn::Add(a.x, b.x), hn::Add(a.y, b.y), hn::Add(a.z, b.z)};
}

template <class D>
HWY_INLINE Lanes3<D> minus(const Lanes3<D>& a, const Lanes3<D>& b) {
  return {hn::Sub(a.x, b.x), hn::Sub(a.y, b.y), hn::Sub(a.z, b.z)};
}

/// Returns a + s b, with fused multiply-adds where the target has them.
template <class D>
HWY_INLINE Lanes3<D> plus_scaled(const Lanes3<D>& a, hn::Vec<D> s, const Lanes3<D>& b) {
  return {hn::MulAdd(s, b.x, a.x), hn::MulAdd(s, b.y, a.y), hn::MulAdd(s, b.z, a.z)};
}

/// Returns a - s b.
template <class D>
HWY_INLINE Lanes3<D> minus_scaled(const Lanes3<D>& a, hn::Vec<D> s, const Lanes3<D>& b) {
  return {hn::NegMulAdd(s, b.x, a.x), hn::NegMulAdd(s, b.y, a.y), hn::NegMulAdd(s, b.z, a.z)};
}

template <class D>
HWY_INLINE hn::Vec<D> squared_length(const Lanes3<D>& a) {
  return hn::MulAdd(a.z, a.z, hn::MulAdd(a.y, a.y, hn::Mul(a.x, a.x)));
}

template <class D>
HWY_INLINE hn::TFromD<D> sum_of_lanes(D tag, hn::Vec<D> v) {
  return hn::GetLane(hn::SumOfLanes(tag, v));
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

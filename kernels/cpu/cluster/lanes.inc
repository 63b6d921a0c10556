// Three-vectors of SIMD lanes. Part of cluster_kernels.cpp.

// The tests put operations that count themselves in the place of Highway's.
#ifdef BENCH_MD_VECTOR_OPERATIONS
#include BENCH_MD_VECTOR_OPERATIONS
#else
namespace hn = hwy::HWY_NAMESPACE;
#endif

using Tag = hn::CappedTag<double, 8>;
using Lanes = hn::Vec<Tag>;
constexpr Tag tag;
constexpr std::size_t width = hn::MaxLanes(tag);
constexpr std::size_t stride = 3 * width;

struct Lanes3 {
  Lanes x, y, z;
};

HWY_INLINE Lanes3 load(const double* cluster) {
  return {hn::Load(tag, cluster), hn::Load(tag, cluster + width), hn::Load(tag, cluster + 2 * width)};
}

HWY_INLINE void store(const Lanes3& v, double* cluster) {
  hn::Store(v.x, tag, cluster);
  hn::Store(v.y, tag, cluster + width);
  hn::Store(v.z, tag, cluster + 2 * width);
}

HWY_INLINE Lanes3 splat(double x, double y, double z) {
  return {hn::Set(tag, x), hn::Set(tag, y), hn::Set(tag, z)};
}

HWY_INLINE Lanes3 splat_particle(const double* cluster, std::size_t lane) {
  return splat(cluster[lane], cluster[width + lane], cluster[2 * width + lane]);
}

HWY_INLINE Lanes3 plus(const Lanes3& a, const Lanes3& b) {
  return {hn::Add(a.x, b.x), hn::Add(a.y, b.y), hn::Add(a.z, b.z)};
}

HWY_INLINE Lanes3 minus(const Lanes3& a, const Lanes3& b) {
  return {hn::Sub(a.x, b.x), hn::Sub(a.y, b.y), hn::Sub(a.z, b.z)};
}

HWY_INLINE Lanes3 plus_scaled(const Lanes3& a, Lanes s, const Lanes3& b) {
  return {hn::MulAdd(s, b.x, a.x), hn::MulAdd(s, b.y, a.y), hn::MulAdd(s, b.z, a.z)};
}

HWY_INLINE Lanes3 minus_scaled(const Lanes3& a, Lanes s, const Lanes3& b) {
  return {hn::NegMulAdd(s, b.x, a.x), hn::NegMulAdd(s, b.y, a.y), hn::NegMulAdd(s, b.z, a.z)};
}

HWY_INLINE Lanes norm2(const Lanes3& a) {
  return hn::MulAdd(a.z, a.z, hn::MulAdd(a.y, a.y, hn::Mul(a.x, a.x)));
}

// Stores floor(sqrt(squared) + offset), held within [0, unreachable]. Single precision is enough: the
// callers' offsets include a hundredth of a quantum to the safe side.
HWY_INLINE void store_root_in_quanta(Lanes squared, float offset, Quanta* out) {
  constexpr hn::Rebind<float, Tag> floats;
  constexpr hn::Rebind<std::int32_t, Tag> integers;
  constexpr hn::Rebind<Quanta, Tag> bytes;
  const auto root = hn::Sqrt(hn::DemoteTo(floats, hn::Min(squared, hn::Set(tag, 1e30))));
  const auto shifted = hn::Max(hn::Add(root, hn::Set(floats, offset)), hn::Zero(floats));
  const auto held = hn::Min(shifted, hn::Set(floats, unreachable));
  hn::StoreU(hn::DemoteTo(bytes, hn::ConvertTo(integers, held)), bytes, out);
}

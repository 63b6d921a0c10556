// The force loop: walks a thread's rows, and computes the tiles whose gaps may have closed since the build.

#if defined(BENCH_MD_CPU_CLUSTER_FORCES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_CLUSTER_FORCES_INL_H_
#undef BENCH_MD_CPU_CLUSTER_FORCES_INL_H_
#else
#define BENCH_MD_CPU_CLUSTER_FORCES_INL_H_
#endif

#include <algorithm>
#include <array>
#include <cstdint>

#include "kernels/cpu/cluster/tiles-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// Sets bit k if a particle and partner k have together moved further than their gap, so that their tile may
/// hold a pair within the cutoff.
HWY_INLINE TileMask tiles_in_reach(const Quanta* gaps, Quanta own_moved, const Quanta* partner_moved) {
  constexpr hn::CappedTag<Quanta, partner_batch> bytes;
  constexpr std::size_t step = hn::MaxLanes(bytes);
  TileMask mask = 0;
  for (std::size_t k = 0; k < partner_batch; k += step) {
    const auto closed = hn::SaturatedAdd(hn::Set(bytes, own_moved), hn::LoadU(bytes, partner_moved + k));
    mask |= bits_of(bytes, hn::Lt(hn::LoadU(bytes, gaps + k), closed)) << k;
  }
  return mask;
}

/// Fills `masks` for each particle of `cluster`, for the batch of its `count` partners that begins at
/// `first`. `partner_moved` is scratch space for one batch.
template <class Real, std::size_t width>
HWY_INLINE void select_tiles(const ClusterArrays<Real>& arrays, std::size_t cluster, const Index* partners,
                             const Quanta* gaps, std::size_t count, std::size_t first, Quanta* partner_moved,
                             std::array<TileMask, width>& masks) {
  const std::size_t batch = std::min(count - first, partner_batch);
  for (std::size_t k = 0; k < batch; ++k) partner_moved[k] = arrays.cluster_moved[partners[first + k]];
  const TileMask present = batch == partner_batch ? ~TileMask{0} : (TileMask{1} << batch) - 1;
  for (std::size_t lane = 0; lane < width; ++lane) {
    masks[lane] = present & tiles_in_reach(gaps + lane * count + first,
                                           arrays.particle_moved[cluster * width + lane], partner_moved);
  }
}

/// Returns a vector whose lane i is the sum over the lanes of the i-th of `count` stored vectors. They lie
/// one cluster apart.
template <std::size_t count, class D>
HWY_INLINE hn::Vec<D> sum_each(D tag, const hn::TFromD<D>* vectors) {
  if constexpr (count == 1) {
    return hn::Load(tag, vectors);
  } else {
#if HWY_TARGET != HWY_SCALAR  // That target has one lane, and lacks these operations.
    const auto low = sum_each<count / 2>(tag, vectors);
    const auto high = sum_each<count / 2>(tag, vectors + count / 2 * stride_of<D>);
    return hn::Add(hn::ConcatEven(tag, high, low), hn::ConcatOdd(tag, high, low));
#endif
  }
}

/// Implements ClusterKernels::Forces.
template <class D, Coefficients coefficients, bool with_totals, Division division = Division::pipelined>
HWY_FLATTEN TileSums cluster_forces(const ClusterArrays<hn::TFromD<D>>& shared, const ClusterRows& rows,
                                    const LennardJones<hn::TFromD<D>>& potential) {
  using Real = hn::TFromD<D>;
  constexpr D tag;
  constexpr std::size_t width = width_of<D>;
  constexpr std::size_t stride = stride_of<D>;
  constexpr auto add_flops = static_cast<std::size_t>(vector_add_flops);
  const auto arrays = shared;  // Stores cannot alias a local copy, so its pointers stay in registers.
  TileLoop<D, coefficients, with_totals, division> loop(arrays, potential);
  const Index* partners = rows.partners;
  const Quanta* gaps = rows.gaps;
  HWY_ALIGN std::array<Quanta, partner_batch> partner_moved{};
  // The force on each particle of the cluster, before it is summed over the lanes.
  HWY_ALIGN std::array<Real, width * stride> unsummed;
  for (std::size_t cluster = rows.clusters.begin; cluster < rows.clusters.end; ++cluster) {
    const std::size_t count = rows.counts[cluster - rows.clusters.begin];
    if (count == 0 && !rows.with_inside) continue;
    const std::size_t own = cluster * stride;
    Real* own_force = arrays.forces + own;
    for (std::size_t first = 0; first == 0 || first < count; first += partner_batch) {
      std::array<TileMask, width> masks;
      select_tiles(arrays, cluster, partners, gaps, count, first, partner_moved.data(), masks);
      // The pairs within the cluster need no mask, so they keep the vector units busy until the masks are
      // ready.
      if (first == 0 && rows.with_inside) store(plus(load(tag, own_force), loop.inside(own)), own_force);
      for (std::size_t lane = 0; lane < width; ++lane) {
        store(loop.row(own, lane, masks[lane], partners + first), unsummed.data() + lane * stride);
      }
      const Lanes3<D> sum{sum_each<width>(tag, unsummed.data()),
                          sum_each<width>(tag, unsummed.data() + width),
                          sum_each<width>(tag, unsummed.data() + 2 * width)};
      store(plus(load(tag, own_force), sum), own_force);
      loop.count_flops(add_flops * width);
    }
    loop.count_flops(add_flops);
    loop.end_cluster();
    partners += count;
    gaps += count * width;
  }
  return loop.sums();
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Keeps ghosts, a thread's private copies of clusters, in step with their originals.

#if defined(BENCH_MD_CPU_CLUSTER_GHOSTS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_CLUSTER_GHOSTS_INL_H_
#undef BENCH_MD_CPU_CLUSTER_GHOSTS_INL_H_
#else
#define BENCH_MD_CPU_CLUSTER_GHOSTS_INL_H_
#endif

#include <algorithm>
#include <span>

#include "kernels/cpu/cluster/cluster_kernels.h"
#include "kernels/cpu/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// Implements ClusterKernels::refresh_ghosts.
template <class D>
void refresh_ghosts(const ClusterArrays<hn::TFromD<D>>& shared, const Ghosts& ghosts,
                    const ImageShifts& shifts) {
  constexpr D tag;
  constexpr std::size_t stride = stride_of<D>;
  const auto arrays = shared;  // Stores cannot alias a local copy, so its pointers stay in registers.
  std::size_t ghost = ghosts.first;
  for (const ImageKey key : ghosts.keys) {
    const std::size_t original = key / image_slots;
    store(plus(load(tag, arrays.positions + original * stride), broadcast(tag, shifts[key % image_slots])),
          arrays.positions + ghost * stride);
    store(zeros(tag), arrays.forces + ghost * stride);
    arrays.cluster_moved[ghost++] = arrays.cluster_moved[original];
  }
}

/// Implements ClusterKernels::return_ghost_forces. The keys are sorted, so the ghosts of `originals` are
/// consecutive.
template <class D>
void return_ghost_forces(const ClusterArrays<hn::TFromD<D>>& arrays, const Ghosts& ghosts, Range originals) {
  constexpr D tag;
  constexpr std::size_t stride = stride_of<D>;
  auto* forces = arrays.forces;
  const std::span<const ImageKey> keys = ghosts.keys;
  const std::size_t first = ghosts.first;
  const auto from =
      static_cast<std::size_t>(std::ranges::lower_bound(keys, originals.begin * image_slots) - keys.begin());
  for (std::size_t g = from; g < keys.size() && keys[g] / image_slots < originals.end; ++g) {
    auto* original = forces + keys[g] / image_slots * stride;
    store(plus(load(tag, original), load(tag, forces + (first + g) * stride)), original);
  }
}

/// Implements ClusterKernels::add_linked_forces.
template <class D>
void add_linked_forces(hn::TFromD<D>* forces, std::span<const GhostLink> links) {
  for (const GhostLink link : links) {
    auto* original = forces + link.original * stride_of<D>;
    store(plus(load(D(), original), load(D(), forces + link.ghost * stride_of<D>)), original);
  }
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

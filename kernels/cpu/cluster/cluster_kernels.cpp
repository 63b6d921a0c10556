// Highway compiles this file once for each SIMD target.

#include "kernels/cpu/cluster/cluster_kernels.h"

#include "kernels/cpu/cpu_traits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/cluster/cluster_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "kernels/cpu/cluster/boxes-inl.h"
#include "kernels/cpu/cluster/forces-inl.h"
#include "kernels/cpu/cluster/gaps-inl.h"
#include "kernels/cpu/cluster/ghosts-inl.h"
#include "kernels/cpu/cluster/motion-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {
namespace {

template <class Real, Division division, class D = TagFor<Real>>
constexpr ClusterKernels<Real> table{
    .list = {.width = width_of<D>,
             .real_bytes = sizeof(Real),
             .near_boxes = near_boxes,
             .measure_row = measure_row<D>,
             .transpose_gaps = transpose_gaps<D>},
    .forces = cluster_forces<D, Coefficients::normalised, /*with_totals=*/false, division>,
    .forces_and_totals = cluster_forces<D, Coefficients::normalised, /*with_totals=*/true, division>,
    .mixed_forces = cluster_forces<D, Coefficients::mixture, /*with_totals=*/false>,
    .mixed_forces_and_totals = cluster_forces<D, Coefficients::mixture, /*with_totals=*/true>,
    .kick_and_drift = kick_and_drift<D>,
    .kick_and_drift_within = kick_and_drift_within<D, /*plain=*/false>,
    .kick = kick_clusters<D>,
    .refresh_ghosts = refresh_ghosts<D>,
    .return_ghost_forces = return_ghost_forces<D>,
    .add_linked_forces = add_linked_forces<D>,
    .table_forces = cluster_forces<D, Coefficients::table, /*with_totals=*/false>,
    .table_forces_and_totals = cluster_forces<D, Coefficients::table, /*with_totals=*/true>};

// With AVX-512 a division occupies the divider for longer than the rest of a tile takes.
template <class Real>
ClusterKernels<Real> best_table() {
  if constexpr (HWY_TARGET == HWY_AVX2) {
    if (!cpu_traits().divides_slowly) return table<Real, Division::pipelined>;
  }
  return table<Real, Division::shared>;
}

// HWY_EXPORT cannot take a template, so each precision gets a name of its own.
ClusterKernels<double> table_f64() {
  return best_table<double>();
}

ClusterKernels<float> table_f32() {
  return best_table<float>();
}

}  // namespace
}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bench_md::cpu {

HWY_EXPORT(table_f64);
HWY_EXPORT(table_f32);

template <>
ClusterKernels<double> cluster_kernels() {
  return HWY_DYNAMIC_DISPATCH(table_f64)();
}

template <>
ClusterKernels<float> cluster_kernels() {
  return HWY_DYNAMIC_DISPATCH(table_f32)();
}

}  // namespace bench_md::cpu
#endif

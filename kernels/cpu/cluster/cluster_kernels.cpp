// Highway compiles this file once for each SIMD target.

#include "kernels/cpu/cluster/cluster_kernels.h"

#include <bit>
#include <cstring>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/cluster/cluster_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {
namespace {

#include "kernels/cpu/vector_operations.inc"

#include "kernels/cpu/cluster/boxes.inc"

namespace f64 {
using Real = double;
#include "kernels/cpu/cluster/table.inc"
}  // namespace f64

namespace f32 {
using Real = float;
#include "kernels/cpu/cluster/table.inc"
}  // namespace f32

ClusterKernels<double> table_f64() {
  return f64::table;
}

ClusterKernels<float> table_f32() {
  return f32::table;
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

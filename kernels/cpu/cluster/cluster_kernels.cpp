// Highway compiles this file once for each SIMD target.

#include "kernels/cpu/cluster/cluster_kernels.h"

#include <array>
#include <bit>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cpu/cluster/cluster_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {
namespace {

#include "kernels/cpu/cluster/lanes.inc"

#include "kernels/cpu/cluster/forces.inc"
#include "kernels/cpu/cluster/gaps.inc"
#include "kernels/cpu/cluster/motion.inc"

ClusterKernels kernel_table() {
  return {width, forces<false>, forces<true>, measure_gaps, kick_and_drift, kick};
}

}  // namespace
}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bench_md::cpu {

HWY_EXPORT(kernel_table);

ClusterKernels cluster_kernels() {
  return HWY_DYNAMIC_DISPATCH(kernel_table)();
}

}  // namespace bench_md::cpu
#endif

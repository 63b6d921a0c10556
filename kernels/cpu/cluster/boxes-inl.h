// The first stage of the list build: bounding-box tests that find the candidate partners of a cluster.

#if defined(BENCH_MD_CPU_CLUSTER_BOXES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_CLUSTER_BOXES_INL_H_
#undef BENCH_MD_CPU_CLUSTER_BOXES_INL_H_
#else
#define BENCH_MD_CPU_CLUSTER_BOXES_INL_H_
#endif

#include <algorithm>

#include "kernels/cpu/cluster/cluster_kernels.h"
#include "kernels/cpu/masks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// Implements NearBoxes. Bounding boxes are single precision whatever the precision of the particles.
inline BoxHits near_boxes(const BoxRuns& shared, const Bounds& own, float reach, ImageKey* found) {
  constexpr hn::CappedTag<float, BoxRuns::box_slack> floats;
  constexpr hn::RebindToUnsigned<decltype(floats)> keys;
  constexpr std::size_t step = hn::MaxLanes(floats);
  const BoxRuns boxes = shared;
  const Bounds box = own;
  const auto reach_squared = hn::Set(floats, reach * reach);
  const auto below = hn::Set(floats, box.low.z - reach);
  const float above = box.high.z + reach;
  BoxHits hits{.found = 0, .tested = 0};
  for (Range& run : boxes.runs) {
    const std::size_t end = run.end;
    std::size_t k = run.begin;
    std::size_t left_behind = 0;
    // One vector nearly always covers the boxes of a run that are in reach, so this branch is predictable.
    do {
      const auto distance_along = [&](int axis) HWY_ATTR {
        const auto ahead = hn::Sub(hn::LoadU(floats, boxes.low[axis] + k), hn::Set(floats, box.high[axis]));
        const auto behind = hn::Sub(hn::Set(floats, box.low[axis]), hn::LoadU(floats, boxes.high[axis] + k));
        return hn::Max(hn::Max(ahead, behind), hn::Zero(floats));
      };
      const auto x = distance_along(0);
      const auto y = distance_along(1);
      const auto z = distance_along(2);
      const auto in_run = first_lanes(floats, std::min(end - k, step));
      const auto near =
          hn::And(in_run, hn::Le(hn::MulAdd(z, z, hn::MulAdd(y, y, hn::Mul(x, x))), reach_squared));
      hits.found +=
          store_selected(keys, hn::LoadU(keys, boxes.keys + k), bits_of(floats, near), found + hits.found);
      hits.tested += step;
      left_behind +=
          hn::CountTrue(floats, hn::And(in_run, hn::Lt(hn::LoadU(floats, boxes.high.z + k), below)));
      k += step;
    } while (k < end && boxes.low.z[k] <= above);
    // Clusters are asked for in rising z, so a box too far below this one is out of reach of the next too.
    run.begin += left_behind;
  }
  return hits;
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

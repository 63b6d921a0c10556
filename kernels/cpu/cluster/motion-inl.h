// The integrator. The pass that moves the particles also applies the walls, and measures how far each
// particle has moved since the list was built.

#if defined(BENCH_MD_CPU_CLUSTER_MOTION_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_CLUSTER_MOTION_INL_H_
#undef BENCH_MD_CPU_CLUSTER_MOTION_INL_H_
#else
#define BENCH_MD_CPU_CLUSTER_MOTION_INL_H_
#endif

#include <algorithm>
#include <array>

#include "kernels/cpu/cluster/quanta-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// Applies one axis's boundary to a cluster that has just drifted. A periodic axis is left alone, as
/// positions are wrapped at the next build. `mass_ratio` is zero in empty lanes, which ignore the walls.
template <class D>
HWY_INLINE void apply_walls(D tag, Boundary kind, hn::TFromD<D> side, hn::Vec<D> mass_ratio, hn::Vec<D>& x,
                            hn::Vec<D>& v, Movement& movement) {
  if (kind == Boundary::periodic) return;
  const auto present = hn::Gt(mass_ratio, hn::Zero(tag));
  const auto upper = hn::Set(tag, side);
  const auto within = [&](hn::Vec<D> at)
                          HWY_ATTR { return hn::And(hn::Ge(at, hn::Zero(D())), hn::Le(at, upper)); };
  // The force of a soft wall is infinite on the wall itself, so touching it counts as being outside.
  const auto inside =
      kind == Boundary::soft_wall ? hn::And(hn::Gt(x, hn::Zero(tag)), hn::Lt(x, upper)) : within(x);
  const auto outside = hn::AndNot(inside, present);
  if (hn::AllFalse(tag, outside)) return;
  if (kind != Boundary::reflect) {
    (kind == Boundary::outflow ? movement.flowed_out : movement.blown_up) = true;
    return;
  }
  const auto mirrored = hn::IfThenElse(hn::Gt(x, upper), hn::Sub(upper, hn::Sub(x, upper)), hn::Neg(x));
  x = hn::IfThenElse(outside, mirrored, x);
  v = hn::IfThenElse(outside, hn::Neg(v), v);
  movement.rebound += 2 * sum_of_lanes(tag, hn::IfThenElseZero(outside, hn::Div(hn::Abs(v), mass_ratio)));
  movement.blown_up = movement.blown_up || !hn::AllFalse(tag, hn::AndNot(within(x), present));
}

/// Loads the first species' mass over each particle's own, for the cluster at offset `at`.
template <class D>
HWY_INLINE hn::Vec<D> load_mass_ratios(D tag, const ClusterArrays<hn::TFromD<D>>& arrays, std::size_t at) {
  return hn::Load(tag, arrays.parameters + at + 2 * width_of<D>);
}

/// Implements ClusterKernels::kick_and_drift_within. With `plain` (see is_plain) it needs no masses or walls.
template <class D, bool plain>
Movement kick_and_drift_within(const ClusterArrays<hn::TFromD<D>>& shared, Range clusters,
                               const DriftStep& step, [[maybe_unused]] const Walls<hn::TFromD<D>>* walls) {
  constexpr D tag;
  constexpr std::size_t width = width_of<D>;
  // Adding one quantum rounds a movement up, and the hundredth covers the single-precision root.
  constexpr float round_up = 1.01F;
  Movement movement;
  const auto arrays = shared;  // Stores cannot alias a local copy, so its pointers stay in registers.
  const auto kick = broadcast(tag, step.kick);
  const auto dt = broadcast(tag, step.dt);
  const auto squared_speed_limit = broadcast(tag, step.cutoff * step.cutoff / (step.dt * step.dt));
  const auto to_quanta = broadcast(tag, 1 / (step.quantum * step.quantum));
  const bool clear_forces = step.clear_forces;
  auto slow_enough = hn::FirstN(tag, width);
  auto largest = hn::Zero(tag);
  auto second = hn::Zero(tag);
  // This loop runs backwards and the force loop forwards, so each begins with what the other left in cache.
  for (std::size_t cluster = clusters.end; cluster-- > clusters.begin;) {
    const std::size_t at = cluster * stride_of<D>;
    const auto mass_ratio = plain ? broadcast(tag, 1) : load_mass_ratios(tag, arrays, at);
    Lanes3<D> velocity = plus_scaled(load(tag, arrays.velocities + at),
                                     plain ? kick : hn::Mul(kick, mass_ratio), load(tag, arrays.forces + at));
    Lanes3<D> position = plus_scaled(load(tag, arrays.positions + at), dt, velocity);
    if constexpr (!plain) {
      apply_walls(tag, walls->kind(0), walls->side(0), mass_ratio, position.x, velocity.x, movement);
      apply_walls(tag, walls->kind(1), walls->side(1), mass_ratio, position.y, velocity.y, movement);
      apply_walls(tag, walls->kind(2), walls->side(2), mass_ratio, position.z, velocity.z, movement);
    }
    store(velocity, arrays.velocities + at);
    store(position, arrays.positions + at);
    if (clear_forces) store(zeros(tag), arrays.forces + at);
    slow_enough = hn::And(slow_enough, hn::Lt(squared_length(velocity), squared_speed_limit));

    const auto moved = squared_length(minus(position, load(tag, arrays.anchors + at)));
    second = hn::Max(second, hn::Min(largest, moved));
    largest = hn::Max(largest, moved);
    store_root_in_quanta(tag, hn::Mul(moved, to_quanta), round_up, arrays.particle_moved + cluster * width);
  }
  for (std::size_t cluster = clusters.begin; cluster < clusters.end; ++cluster) {
    Quanta furthest = 0;
    for (std::size_t lane = 0; lane < width; ++lane)
      furthest = std::max(furthest, arrays.particle_moved[cluster * width + lane]);
    arrays.cluster_moved[cluster] = furthest;
  }
  // The two largest movements of all are among the two largest of each lane.
  HWY_ALIGN std::array<hn::TFromD<D>, 2 * width> leaders;
  hn::Store(largest, tag, leaders.data());
  hn::Store(second, tag, leaders.data() + width);
  movement.blown_up = movement.blown_up || !hn::AllTrue(tag, slow_enough);
  for (const double moved : leaders) movement.include(moved);
  return movement;
}

/// Implements ClusterKernels::kick_and_drift.
template <class D>
Movement kick_and_drift(const ClusterArrays<hn::TFromD<D>>& arrays, Range clusters, const DriftStep& step) {
  return kick_and_drift_within<D, /*plain=*/true>(arrays, clusters, step, nullptr);
}

/// Implements ClusterKernels::kick.
template <class D>
void kick_clusters(const ClusterArrays<hn::TFromD<D>>& shared, Range clusters, double factor) {
  constexpr D tag;
  constexpr std::size_t stride = stride_of<D>;
  const auto arrays = shared;
  for (std::size_t at = clusters.begin * stride; at < clusters.end * stride; at += stride) {
    const Lanes3<D> velocity = load(tag, arrays.velocities + at);
    const auto own = arrays.parameters == nullptr
                         ? broadcast(tag, factor)
                         : hn::Mul(broadcast(tag, factor), load_mass_ratios(tag, arrays, at));
    store(plus_scaled(velocity, own, load(tag, arrays.forces + at)), arrays.velocities + at);
  }
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

#pragma once

#include "kernels/cuda/device_array.cuh"
#include "kernels/layout.h"
#include "kernels/pair_physics.h"
#include "kernels/variant.h"

namespace bench_md::cuda {

using Count = unsigned long long;  // What atomicAdd takes.

/// What a force loop met.
struct Tally {
  double inverse_r12;
  double inverse_r6;
  Count hits;    ///< Pairs within the cutoff, as often as they were met.
  Count visits;  ///< Distances computed.
};

/// All that the device reports back, fetched in one copy. Steps count from 1 within a batch.
struct Status {
  static constexpr unsigned never = 0xffffffffU;

  unsigned stopped_at = never;  ///< The step that has drifted, but whose forces must wait for the host.
  unsigned blown_up_at = never;
  Count room_needed = 0;  ///< By a list that overflowed.
  Count search_visits = 0;
  Count search_hits = 0;
  Tally forces{};
};

/// The host queues a batch of steps without waiting. When one of them finds that a list is stale or full,
/// it stops the batch, and the kernels behind it do nothing.
struct Step {
  Status* status;
  unsigned number;  ///< 0 for a call outside a batch, which nothing stops.

  __device__ bool stopped() const { return number > 0 && status->stopped_at <= number; }
  /// For the kernels that may themselves stop this step: all their threads must still do their part.
  __device__ bool stopped_earlier() const { return status->stopped_at < number; }
  __device__ void stop() const { atomicMin(&status->stopped_at, number); }

  __device__ void count_search(Count tested, Count found) const {
    atomicAdd(&status->search_visits, tested);
    atomicAdd(&status->search_hits, found);
  }

  __device__ void overflowed(Count room_needed) const {
    atomicMax(&status->room_needed, room_needed);
    stop();
  }
};

/// The by-value argument of most kernels.
template <class Layout>
struct Particles {
  using Real = typename Layout::Real;

  Index n;
  typename Layout::Positions x;
  typename Layout::Velocities v;
  typename Layout::Forces f;
  PeriodicBox<Real> box;
  LennardJones<Real> potential;
};

template <class LayoutType>
struct System {
  using Layout = LayoutType;
  using Real = typename Layout::Real;

  static constexpr double vector_bytes = sizeof(Vector3<Real>);

  Index n = 0;
  Layout particles;
  Box box;
  Species species;
  Settings settings;
  unsigned block = 0;
  /// Whether the neighbour search reports its work, which costs it atomics.
  bool counting = false;

  Particles<Layout> view() {
    return {n,
            particles.positions(),
            particles.velocities(),
            particles.forces(),
            PeriodicBox<Real>(box),
            LennardJones<Real>(species, settings.cutoff)};
  }

  LaunchShape threads(std::size_t count) const { return {count, block}; }

  Work particle_pass(int read, int written, double flops_each = 0) const {
    return n * pass_work<Layout>(read, written, flops_each);
  }
};

}  // namespace bench_md::cuda

#pragma once

#include "kernels/cuda/device_array.cuh"
#include "kernels/layout.h"
#include "kernels/species_pairs.h"
#include "kernels/variant.h"
#include "kernels/walls.h"

namespace bench_md::cuda {

using Count = unsigned long long;  // What atomicAdd takes.

/// What a force loop met.
struct Tally {
  double inverse_r12;  ///< These two for one species.
  double inverse_r6;
  Count hits;        ///< Pairs within the cutoff, as often as they were met.
  Count visits;      ///< Distances computed.
  double repulsive;  ///< These three for a mixture, as in PairSums.
  double attractive;
  double shift;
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

/// A particle that has flowed out keeps its place, at NaN: so it is within no distance of any other, and no
/// step has to wait for the host to close the gap.
template <class Real>
__device__ bool has_flowed_out(Vector3<Real> position) {
  return position.x != position.x;  // NOLINT(misc-redundant-expression)
}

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
  Species species;  ///< The first.
  Index species_count = 1;
  DeviceArray<std::uint16_t> types;
  DeviceArray<MixedPotential<Real>> table;  ///< Empty unless it is a mixture.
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

  /// Calls `queue(pairs)`, where `pairs` is a OneSpecies or a Mixture.
  template <class Queue>
  void with_pairs(Queue queue) const {
    const LennardJones<Real> potential(species, settings.cutoff);
    if (table.size() == 0) return queue(OneSpecies<Real>{potential});
    queue(Mixture<Real>{potential.cutoff_squared(), table.data(), types.data(), species_count});
  }

  LaunchShape threads(std::size_t count) const { return {count, block}; }

  Work particle_pass(int read, int written, double flops_each = 0) const {
    return n * pass_work<Layout>(read, written, flops_each);
  }
};

}  // namespace bench_md::cuda

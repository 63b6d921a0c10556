#pragma once

// The force kernels. Every lane of a cluster holds all the cluster's particles in registers. In each round it
// loads one partner, computes its pairs with all of them, and adds the partner's force to memory. So the pair
// loop needs no shuffle and no shared memory.

#include "kernels/cuda/cluster/layout.cuh"
#include "kernels/cuda/cluster/list.cuh"
#include "kernels/cuda/force_tools.cuh"

namespace bench_md::cuda::cluster {

/// Gives places out of reach of the box and of each other, for particles that do not exist. The pair loop
/// multiplies a separation by 0 where it is beyond the cutoff, so it must never see a NaN.
template <class Real>
struct FarAway {
  Real spacing;

  __device__ Vector3<Real> flowed_out(Index i) const {
    constexpr Index row = 4096;  // Single precision cannot tell all indices apart on one axis.
    const Index full_rows = i / row;
    return spacing * Vector3<Real>{-1, Real(full_rows), Real(i % row)};
  }
  __device__ Vector3<Real> missing_member(unsigned lane) const {
    return {-spacing, -spacing * Real(lane + 1), 0};
  }
};

/// The integrator wraps a particle that leaves the box, but the shifts in the list hold only for its image
/// near its anchor, where it was when the list was built. This finds that image, and clears the forces.
template <class Real>
__global__ void unwrap_and_clear(Particles<Aosoa<Real>> p, BlockedField<Real> anchors,
                                 BlockedField<Real> unwrapped, FarAway<Real> far, Step step) {
  if (step.stopped() || thread_index() >= p.n) return;
  const auto i = static_cast<Index>(thread_index());
  const auto near_anchor = [](Real x, Real anchor, Real side) {
    const Real moved = x - anchor;
    return std::abs(moved) > Real(0.5) * side ? x - std::copysign(side, moved) : x;
  };
  const Vector3<Real> x = p.x[i];
  const Vector3<Real> anchor = anchors[i];
  const Vector3<Real> sides = p.box.sides();
  const Vector3<Real> image{near_anchor(x.x, anchor.x, sides.x), near_anchor(x.y, anchor.y, sides.y),
                            near_anchor(x.z, anchor.z, sides.z)};
  unwrapped.set(i, has_flowed_out(x) ? far.flowed_out(i) : image);
  p.f.set(i, {});
}

// These split Pairs::of in two, so that a particle's species is loaded once and not for every pair.

template <class Real>
__device__ Index species_of(const OneSpecies<Real>& /*pairs*/, Index /*i*/) {
  return 0;
}
template <class Real>
__device__ Index species_of(const Mixture<Real>& pairs, Index i) {
  return pairs.types[i];
}
template <class Real>
__device__ const LennardJones<Real>& between(const OneSpecies<Real>& pairs, Index /*a*/, Index /*b*/) {
  return pairs.potential;
}
template <class Real>
__device__ const MixedPotential<Real>& between(const Mixture<Real>& pairs, Index a, Index b) {
  return pairs.table[a * pairs.species + b];
}

/// One lane's copy of a cluster. Its k-th body is the cluster's particle (lane + k) % size, so that one
/// instruction handles a different particle in each lane.
template <bool with_totals, class Real, class Pairs>
class ClusterInRegisters {
 public:
  static constexpr unsigned size = cluster_size<Real>;

  /// The whole warp must call it.
  __device__ ClusterInRegisters(const Pairs& pairs, Cluster cluster, BlockedField<Real> x, FarAway<Real> far,
                                Tally& tally)
      : pairs_(pairs), tally_(tally) {
    const Vector3<Real> own = lane() < cluster.size ? x[cluster.first + lane()] : far.missing_member(lane());
    BENCH_MD_UNROLL
    for (unsigned k = 0; k < size; ++k) {
      const unsigned member = (lane() + k) % size;
      bodies_[k].position = k == 0 ? own : from_lane(own, member);
      bodies_[k].species = species_of(pairs, cluster.first + (member < cluster.size ? member : 0));
    }
  }

  /// Each lane pairs its own particle with the half of the cluster that follows it. Two lanes meet the
  /// opposite pair, and the lower one takes it.
  __device__ void add_inner_pairs() {
    BENCH_MD_UNROLL
    for (unsigned k = 1; k <= size / 2; ++k)
      interact(bodies_[0], bodies_[k], k < size / 2 || lane() < size / 2);
  }

  /// Returns the force on the partner.
  __device__ Vector3<Real> add_partner(Index particle, Vector3<Real> position) {
    Body partner{.position = position, .species = species_of(pairs_, particle)};
    BENCH_MD_UNROLL
    for (unsigned k = 0; k < size; ++k) interact(bodies_[k], partner, true);
    return partner.force;
  }

  /// Returns what all lanes have summed for this lane's own particle. The whole warp must call it.
  __device__ Vector3<Real> own_force() const {
    Vector3<Real> sum = bodies_[0].force;
    BENCH_MD_UNROLL
    for (unsigned k = 1; k < size; ++k) sum += from_lane(bodies_[k].force, lane() + size - k);
    return sum;
  }

  __device__ static unsigned lane() { return threadIdx.x % size; }

 private:
  struct Body {
    Vector3<Real> position;
    Vector3<Real> force;
    Index species;
  };

  __device__ static Vector3<Real> from_lane(Vector3<Real> value, unsigned source) {
    const auto from = static_cast<int>(source);
    return {__shfl_sync(whole_warp, value.x, from, size), __shfl_sync(whole_warp, value.y, from, size),
            __shfl_sync(whole_warp, value.z, from, size)};
  }

  // Some lane of a warp nearly always has a pair in range, so a branch would skip nothing. Without one, the
  // compiler can overlap the pairs of a round.
  __device__ void interact(Body& a, Body& b, bool wanted) {
    const Vector3<Real> d = a.position - b.position;
    const Real r_squared = squared_norm(d);
    const auto& potential = between(pairs_, a.species, b.species);
    const bool counts = wanted && potential.in_range(r_squared);
    const Real reciprocal = fast_reciprocal(r_squared);
    const Real inverse_r2 = counts ? reciprocal : Real(0);
    const Real over_r = potential.force_over_r(inverse_r2);
    a.force += over_r * d;
    b.force -= over_r * d;
    if (with_totals && counts) add_pair(tally_, potential, inverse_r2);
    ++tally_.visits;
  }

  const Pairs& pairs_;
  Tally& tally_;
  Body bodies_[size];
};

template <class Real>
struct ForceArrays {
  BlockedField<Real> unwrapped;
  BlockedField<Real> forces;
  FarAway<Real> far;
  Shifts<Real> shifts;
};

template <bool with_totals, class Real, class Pairs>
__global__ void __launch_bounds__(largest_block, 1)
    cluster_forces(ForceArrays<Real> arrays, Pairs pairs, ListView list, Step step) {
  using Own = ClusterInRegisters<with_totals, Real, Pairs>;
  if (step.stopped()) return;
  const Cluster cluster = list.clusters[thread_index() / Own::size];
  Tally tally{};
  if (in_any_lane(cluster.size > 0)) {
    const Partner* row = list.own_row<Own::size>();
    const Index end = ListView::place<Own::size>(cluster.partners);
    Partner next = Own::lane() < end ? row[Own::lane()] : Partner();
    Own own(pairs, cluster, arrays.unwrapped, arrays.far, tally);
    own.add_inner_pairs();
    BENCH_MD_KEEP_LOOP
    for (Index place = Own::lane(); place < end;) {
      // The list comes from DRAM, so each entry is asked for one round before it is needed.
      const Partner partner = next;
      place += warp_size;
      if (place < end) next = row[place];
      const Index j = partner.particle();
      const Vector3<Real> position = arrays.unwrapped[j] + arrays.shifts.of_image[partner.image()];
      add_atomically(arrays.forces, j, own.add_partner(j, position));
    }
    const Vector3<Real> force = own.own_force();
    if (Own::lane() < cluster.size) add_atomically(arrays.forces, cluster.first + Own::lane(), force);
  }
  report<with_totals>(tally, step);
}

}  // namespace bench_md::cuda::cluster

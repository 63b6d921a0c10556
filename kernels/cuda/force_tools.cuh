#pragma once

// Device functions that the force kernels share.

#include "kernels/cuda/pair_arithmetic.cuh"
#include "kernels/cuda/system.cuh"

// This keeps nvcc from unrolling a loop where that would cost compile time or registers and gain nothing.
#ifdef __CUDACC__
#define BENCH_MD_KEEP_LOOP _Pragma("unroll 1")
#else
#define BENCH_MD_KEEP_LOOP
#endif

namespace bench_md::cuda {

/// The fewest blocks that a multiprocessor must hold, for __launch_bounds__; 0 leaves that to the compiler.
/// In a kernel that sums the energies, it would spill registers to fit one more block. Asking for one
/// prevents that.
template <bool with_totals>
inline constexpr unsigned resident_blocks = with_totals ? 1 : 0;

template <class Real>
constexpr void add_energy(const LennardJones<Real>& /*potential*/, double inverse_r6, Tally& tally) {
  tally.inverse_r12 += inverse_r6 * inverse_r6;
  tally.inverse_r6 += inverse_r6;
}

template <class Real>
constexpr void add_energy(const MixedPotential<Real>& potential, double inverse_r6, Tally& tally) {
  tally.repulsive += potential.repulsion() * inverse_r6 * inverse_r6;
  tally.attractive += potential.attraction() * inverse_r6;
  tally.shift += potential.energy_at_cutoff();
}

/// Lets force_of_pair add a pair to a Tally.
template <class Potential, class Real>
constexpr void add_pair(Tally& tally, const Potential& potential, Real inverse_r2) {
#ifdef __CUDA_ARCH__
  // For some architectures, nvcc would otherwise run this FP64 arithmetic for pairs beyond the cutoff too.
  asm volatile("");
#endif
  add_energy(potential, cubed(inverse_r2), tally);
  ++tally.hits;
}

/// This is force_of_pair for device code, which sums the energies in a Tally.
template <bool with_totals, class Real, class Potential>
__device__ Vector3<Real> pair_force(const Potential& potential, Vector3<Real> d, Real r_squared,
                                    Tally& tally) {
  return force_of_pair<with_totals>(potential, d, r_squared, tally);
}

/// The same with `fast_reciprocal` in place of the division.
template <bool with_totals, class Real, class Potential>
__device__ Vector3<Real> fast_pair_force(const Potential& potential, Vector3<Real> d, Real r_squared,
                                         Tally& tally) {
  if (beyond_own_cutoff(potential, r_squared)) return {};
  const Real inverse_r2 = fast_reciprocal(r_squared);
  if constexpr (with_totals) add_pair(tally, potential, inverse_r2);
  return potential.force_over_r(inverse_r2) * d;
}

template <class Field, class Real>
__device__ void add_atomically(Field field, Index i, Vector3<Real> value) {
  atomicAdd(&field.component(i, 0), value.x);
  atomicAdd(&field.component(i, 1), value.y);
  atomicAdd(&field.component(i, 2), value.z);
}

/// The first of each `lanes` consecutive lanes gets their sum. The whole warp must call it.
template <unsigned lanes, class T>
__device__ T sum_over_lanes(T value) {
  BENCH_MD_UNROLL
  for (unsigned offset = lanes / 2; offset > 0; offset /= 2)
    value += __shfl_down_sync(whole_warp, value, offset, lanes);
  return value;
}

/// The first lane gets the sum of the warp's tallies. The whole warp must call it.
__device__ inline Tally sum_over_warp(Tally tally) {
  BENCH_MD_KEEP_LOOP
  for (unsigned offset = warp_size / 2; offset > 0; offset /= 2) {
    tally.inverse_r12 += __shfl_down_sync(whole_warp, tally.inverse_r12, offset);
    tally.inverse_r6 += __shfl_down_sync(whole_warp, tally.inverse_r6, offset);
    tally.hits += __shfl_down_sync(whole_warp, tally.hits, offset);
    tally.visits += __shfl_down_sync(whole_warp, tally.visits, offset);
    tally.repulsive += __shfl_down_sync(whole_warp, tally.repulsive, offset);
    tally.attractive += __shfl_down_sync(whole_warp, tally.attractive, offset);
    tally.shift += __shfl_down_sync(whole_warp, tally.shift, offset);
  }
  return tally;
}

template <auto field>
__device__ void add_field_of(const Tally* warps, Tally& sum) {
  auto block = warps[0].*field;
  BENCH_MD_KEEP_LOOP
  for (unsigned w = 1; w < blockDim.x / warp_size; ++w) block += warps[w].*field;
  atomicAdd(&(sum.*field), block);
}

/// Adds the block's tallies to the status, with one set of atomics. The whole block must call it.
template <bool with_totals>
__device__ void report(const Tally& own, Step step) {
  if constexpr (with_totals) {
    __shared__ Tally of_warp[largest_block / warp_size];
    const Tally warp = sum_over_warp(own);
    if (threadIdx.x % warp_size == 0) of_warp[threadIdx.x / warp_size] = warp;
    __syncthreads();
    if (threadIdx.x != 0) return;
    // Summing one field after another takes fewer registers than summing whole tallies.
    add_field_of<&Tally::inverse_r12>(of_warp, step.status->forces);
    add_field_of<&Tally::inverse_r6>(of_warp, step.status->forces);
    add_field_of<&Tally::hits>(of_warp, step.status->forces);
    add_field_of<&Tally::visits>(of_warp, step.status->forces);
    add_field_of<&Tally::repulsive>(of_warp, step.status->forces);
    add_field_of<&Tally::attractive>(of_warp, step.status->forces);
    add_field_of<&Tally::shift>(of_warp, step.status->forces);
  }
}

/// Returns what `with_totals` adds to a force kernel of `threads` threads, if every step sums the energies.
template <class System>
Work energy_work(const System& system, const Tally& tally, std::size_t threads) {
  if (!system.settings.energy_every_step) return {};
  constexpr double one_species_flops = 3;  // These are the two forms of `add_energy`.
  constexpr double mixture_flops = 6;
  constexpr int real_sums = 5;
  constexpr int shuffle_rounds = 5;
  return tally.hits * Work{.flops = system.table.size() == 0 ? one_species_flops : mixture_flops} +
         threads * Work{.flops = real_sums * shuffle_rounds};
}

template <class Layout>
__global__ void clear_forces(Particles<Layout> p, Step step) {
  if (!step.stopped() && thread_index() < p.n) p.f.set(thread_index(), {});
}

}  // namespace bench_md::cuda

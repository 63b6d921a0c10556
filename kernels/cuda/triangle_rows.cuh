#pragma once

#include "kernels/cuda/device_variant.cuh"

namespace bench_md::cuda {

/// Row i of the pair triangle: its own sum stays in registers, and each partner is updated atomically.
template <bool with_totals, class Layout, class Pairs>
__device__ void add_row(const Particles<Layout>& p, const Pairs& pairs, Index i, Tally& tally) {
  using Vector = Vector3<typename Layout::Real>;
  const Vector position = p.x[i];
  Vector sum;
  for (Index j = i + 1; j < p.n; ++j) {
    const Vector other = p.x[j];
    const auto r_squared = p.box.squared_distance(position, other);
    if (!pairs.in_range(r_squared)) continue;
    const Vector force =
        pair_force<with_totals>(pairs.of(i, j), p.box.separation(position, other), r_squared, tally);
    sum += force;
    add_atomically(p.f, j, -force);
  }
  add_atomically(p.f, i, sum);
  tally.visits += p.n - i - 1;
}

template <bool with_totals, class Layout>
__device__ void add_row(const Particles<Layout>& p, Index i, Tally& tally) {
  add_row<with_totals>(p, OneSpecies<typename Layout::Real>{p.potential}, i, tally);
}

template <class System>
struct TriangleForces : ForcesBase {
  static constexpr bool third_law = true;

  template <class Kernel, class Pairs>
  static void add_rows(System& system, Kernel kernel, Pairs pairs, std::size_t threads, Step step) {
    launch(clear_forces<typename System::Layout>, system.threads(system.n), system.view(), step);
    launch(kernel, system.threads(threads), system.view(), pairs, step);
  }

  /// For a kernel of one species.
  template <class Kernel>
  static void add_rows(System& system, Kernel kernel, std::size_t threads, Step step) {
    launch(clear_forces<typename System::Layout>, system.threads(system.n), system.view(), step);
    launch(kernel, system.threads(threads), system.view(), step);
  }

  static Work force_work(const System& system, const Tally& tally) {
    constexpr double vector = System::vector_bytes;
    return tally.visits * Work{.flops = squared_distance_flops, .bytes_requested = vector, .pair_visits = 1} +
           tally.hits * Work{3 + pair_force_flops + 6, 2 * vector} + system.n * Work{3, 3 * vector} +
           system.particle_pass(0, 1) + streamed_only(system.particle_pass(2, 1));
  }
};

inline constexpr std::size_t largest_all_pairs_n = 400'000;

inline Algorithm all_pairs(std::string name, std::string description) {
  Algorithm algorithm = with_cells(std::move(name), std::move(description), 0, 0);
  algorithm.has_neighbor_structure = false;
  algorithm.largest_sensible_n = largest_all_pairs_n;
  algorithm.without_cutoff = true;
  return algorithm;
}

}  // namespace bench_md::cuda

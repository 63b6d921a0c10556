#pragma once

#include <limits>

#include "kernels/cell_grid.h"
#include "kernels/cuda/system.cuh"
#include "kernels/cuda/thrust_calls.cuh"

namespace bench_md::cuda {

/// The slots of one cell's particles in the sorted order.
struct alignas(8) Slots {
  Index begin;
  Index end;
};

template <class Real>
struct CellsView {
  CellGrid<Real> grid;
  const Slots* slots;     ///< By cell.
  const Index* particle;  ///< By slot.

  /// Calls `near(other)` for the slots within `radius_squared` of `slot`. With `half`, each pair comes from
  /// one end only. `x` holds the positions by slot. Returns how many it tested.
  template <bool half, class Field, class Near>
  __device__ Index search(Field x, Index slot, Real radius_squared, Near near) const {
    using Grid = CellGrid<Real>;
    const Vector3<Real> position = x[slot];
    if (has_flowed_out(position)) return 0;
    const Index cell = grid.cell_of(position);
    Index tested = 0;
    for (int k = half ? Grid::stencil_centre : 0; k < Grid::stencil_size; ++k) {
      const typename Grid::Image image = grid.neighbor(cell, k);
      const Vector3<Real> centre = position - image.shift;
      const Slots others = slots[image.cell];
      for (Index other = half && k == Grid::stencil_centre ? slot + 1 : others.begin; other < others.end;
           ++other) {
        if (squared_norm(centre - x[other]) < radius_squared && other != slot) near(other);
        ++tested;
      }
    }
    return tested;
  }
};

template <class Key, class Layout>
__global__ void find_cells(Particles<Layout> p, CellGrid<typename Layout::Real> grid, Key* keys,
                           Index* particle) {
  const std::size_t i = thread_index();
  if (i >= p.n) return;
  const auto position = p.x[i];
  keys[i] = static_cast<Key>(has_flowed_out(position) ? grid.size() + 1 : grid.cell_of(position));
  particle[i] = static_cast<Index>(i);
}

/// A cell begins and ends where neighbouring keys differ.
template <class Key>
__global__ void find_cell_bounds(const Key* keys, Index n, Slots* slots) {
  if (thread_index() >= n) return;
  const auto slot = static_cast<Index>(thread_index());
  const Key cell = keys[slot];
  if (slot == 0 || keys[slot - 1] != cell) slots[cell].begin = slot;
  if (slot + 1 == n || keys[slot + 1] != cell) slots[cell].end = slot + 1;
}

template <class To, class From>
__global__ void gather(To to, From from, const Index* source, Index n) {
  if (thread_index() < n) to.set(thread_index(), from[source[thread_index()]]);
}

/// The particles' order by cell.
template <class System>
class Cells {
 public:
  using Real = typename System::Real;

  void reset(const System& system, double radius) {
    grid_ = CellGrid<Real>(system.box, radius, system.n);
    slots_.resize(grid_.size() + 2);  // With the empty cell, and one for those that have flowed out.
    particle_.resize(system.n);
    keys_.resize(system.n);
  }

  // Thrust's radix sort goes through every bit of the key, so the key is as narrow as the grid allows.
  void sort(System& system) {
    narrow_keys() ? sort_as<std::uint16_t>(system) : sort_as<std::uint32_t>(system);
  }

  /// Also copies the positions, in the new order, to `sorted`.
  template <class Field>
  void sort(System& system, Field sorted) {
    sort(system);
    launch(gather<Field, typename System::Layout::Positions>, system.threads(system.n), sorted,
           system.particles.positions(), particle_.data(), system.n);
  }

  CellsView<Real> view() const { return {grid_, slots_.data(), particle_.data()}; }
  CachingAllocator& scratch() { return scratch_; }

  /// Of a sort and one copy of the positions. The sort is taken to make one pass for each byte of the key.
  Work sort_work(const System& system) const {
    const double key = narrow_keys() ? 2 : 4;
    return system.particle_pass(1, 0, CellGrid<Real>::binning_flops) + system.particle_pass(1, 0) +
           system.n *
               sweep((2 * key + 1) * (key + sizeof(Index)) + 2 * key + sizeof(Index) + System::vector_bytes) +
           2 * slots_.bytes() * sweep(1);
  }

  /// Of `search` on every slot, over `cells` cells each.
  Work search_work(const System& system, const Status& status, int cells) const {
    return status.search_visits * Work{distance_flops, System::vector_bytes} +
           slots_.bytes() * Work{.bytes_streamed = 1} +
           system.n *
               (cells * Work{3, sizeof(Slots)} + sweep(System::vector_bytes, CellGrid<Real>::binning_flops));
  }

  std::size_t bytes() const { return slots_.bytes() + 2 * (particle_.bytes() + keys_.bytes()); }

 private:
  bool narrow_keys() const { return grid_.size() < std::numeric_limits<std::uint16_t>::max(); }

  template <class Key>
  void sort_as(System& system) {
    Key* keys = reinterpret_cast<Key*>(keys_.data());
    launch(find_cells<Key, typename System::Layout>, system.threads(system.n), system.view(), grid_, keys,
           particle_.data());
    sort_by_key(scratch_, keys, particle_.data(), system.n);
    slots_.fill_bytes(0);
    launch(find_cell_bounds<Key>, system.threads(system.n), keys, system.n, slots_.data());
  }

  CellGrid<Real> grid_;
  DeviceArray<Slots> slots_;
  DeviceArray<Index> particle_;
  DeviceArray<std::uint32_t> keys_;
  CachingAllocator scratch_;
};

}  // namespace bench_md::cuda

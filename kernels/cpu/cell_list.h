#pragma once

#include <array>
#include <bit>
#include <span>

#include "kernels/cell_grid.h"
#include "kernels/cpu/key_sort.h"
#include "kernels/cpu/system.h"

namespace bench_md::cpu {

enum class CellSort { counting, radix };

/// Each pair from one end, or from both.
enum class Stencil { half, full };

/// The particles sorted by cell, with a copy of their positions in that order. A place in it is a slot.
template <class System>
class CellList {
 public:
  using Real = typename System::Real;
  using Vector = typename System::Vector;
  using Grid = CellGrid<Real>;

  struct Neighbor {
    Range slots;
    Vector shift;
  };
  using Neighbors = std::array<Neighbor, Grid::stencil_size>;

  void build(System& system, double radius, CellSort method = CellSort::counting) {
    const std::size_t n = system.n;
    const auto x = system.particles.positions();
    grid_ = Grid(system.box, radius, n);
    radius_squared_ = static_cast<Real>(radius * radius);
    items_.resize(n);
    sorted_.resize(n);
    starts_.resize(grid_.size() + 1);
    searchers_.resize(system.team.size());

    for_each_index(system.team, n,
                   [&, grid = grid_](std::size_t i) { items_[i] = keyed(grid.cell_of(x[i]), i); });
    system.work += method == CellSort::counting
                       ? sort_.counting(system.team, items_, grid_.size())
                       : sort_.radix(system.team, items_, std::bit_width(grid_.size() - 1));
    for_each_index(system.team, n, [&, sorted = sorted_.field()](std::size_t slot) {
      sorted.set(slot, x[particle(slot)]);
      for (Index c = slot == 0 ? 0 : cell(slot - 1) + 1; c <= cell(slot); ++c)
        starts_[c] = static_cast<Index>(slot);
    });
    std::fill(&starts_[cell(n - 1) + 1], starts_.data() + starts_.size(), static_cast<Index>(n));
    system.work += system.particle_pass(1, 0, Grid::binning_flops) + system.particle_pass(1, 0) +
                   n * sweep(2 * sizeof(Keyed) + System::vector_bytes) + starts_.bytes() * sweep(1);
  }

  Index particle(std::size_t slot) const { return index_of(items_[slot]); }
  Index cell(std::size_t slot) const { return key_of(items_[slot]); }
  auto sorted_positions() { return sorted_.field(); }

  /// Calls `visit(slot, neighbors)` for the slots of `range`, with the 27 cells around each.
  template <class Visit>
  void for_slots(Range range, Visit visit) const {
    Neighbors neighbors;
    for (std::size_t slot = range.begin; slot < range.end; ++slot) {
      if (slot == range.begin || cell(slot) != cell(slot - 1)) {
        for (int k = 0; k < Grid::stencil_size; ++k) {
          const auto [other, shift] = grid_.neighbor(cell(slot), k);
          neighbors[k] = {{starts_[other], starts_[other + 1]}, shift};
        }
      }
      visit(slot, neighbors);
    }
  }

  /// Calls `found(member, particle, partners)` for every particle, with the others within the radius.
  template <Stencil stencil, class Found>
  void search(System& system, Found found) {
    constexpr int first_cell = stencil == Stencil::half ? Grid::stencil_centre : 0;
    const Tally tally = system.tally([&](std::size_t member) {
      Tally own;
      Buffer<Index>& partners = searchers_[member];
      for_slots(share(system.n, member, system.team.size()),
                [&](std::size_t slot, const Neighbors& neighbors) {
                  partners.clear();
                  for (int k = first_cell; k < Grid::stencil_size; ++k) {
                    const auto [slots, shift] = neighbors[k];
                    const Vector centre = sorted_.field()[slot] - shift;
                    if (k != Grid::stencil_centre) {
                      own.visits += collect(centre, slots, partners);
                      continue;
                    }
                    if constexpr (stencil == Stencil::full)
                      own.visits += collect(centre, {slots.begin, slot}, partners);
                    own.visits += collect(centre, {slot + 1, slots.end}, partners);
                  }
                  for (Index& partner : partners.span()) partner = particle(partner);
                  own.hits += partners.size();
                  found(member, particle(slot), partners.span());
                });
      return own;
    });
    constexpr double cells = Grid::stencil_size - first_cell;
    system.work += tally.visits * Work{distance_flops, System::vector_bytes + sizeof(Index)} +
                   tally.hits * Work{.bytes_requested = 3 * sizeof(Index)} +
                   system.n * (Work{.flops = 3 * cells} + sweep(System::vector_bytes + sizeof(Keyed)));
  }

  std::size_t bytes() const {
    return items_.bytes() + items_.size() * sizeof(Vector) + starts_.bytes() + sort_.bytes();
  }

 private:
  // Writes every candidate and keeps only the near ones: one in six is, and a branch would mispredict.
  std::size_t collect(Vector centre, Range slots, Buffer<Index>& partners) {
    const auto x = sorted_.field();
    const Real radius_squared = radius_squared_;
    Index* out = partners.room_for(slots.size());
    std::size_t kept = 0;
    for (std::size_t other = slots.begin; other < slots.end; ++other) {
      out[kept] = static_cast<Index>(other);
      kept += squared_norm(centre - x[other]) < radius_squared ? 1 : 0;
    }
    partners.resize(partners.size() + kept);
    return slots.size();
  }

  Grid grid_;
  Real radius_squared_{};
  Buffer<Keyed> items_;
  Buffer<Index> starts_;
  typename System::Layout::Vectors sorted_;
  KeySort sort_;
  PerMember<Buffer<Index>> searchers_;
};

}  // namespace bench_md::cpu

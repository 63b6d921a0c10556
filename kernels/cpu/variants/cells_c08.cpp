#include "kernels/cpu/halo_cells.h"
#include "kernels/cpu/schedule.h"
#include "kernels/cpu/textbook_variant.h"

namespace bench_md::cpu {
namespace {

/// Pairs of corners of a 2x2x2 block, numbered as in HaloCells::corner. Over all blocks they give each pair
/// of neighbouring cells once.
constexpr std::array<std::array<int, 2>, 13> corner_pairs{
    {{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {0, 6}, {0, 7}, {1, 2}, {1, 4}, {2, 4}, {1, 6}, {2, 5}, {4, 3}}};

/// Blocks of one colour share no cell, so their threads need no atomics and no private arrays.
template <class System, bool third_law>
class ColouredCells {
 public:
  static Algorithm about() {
    return with_walls_and_pair_tables(
        {.name = third_law ? "cells_c08" : "cells_c08_full",
         .description = third_law ? "Linked cells with halo copies, in 2x2x2 blocks of 8 colours"
                                  : "The same colouring without the third law",
         .bytes_per_particle = 250});
  }
  static std::vector<Axis> axes() { return {schedule_axis()}; }

  void build(System& system) { cells_.build(system); }

  template <bool with_totals>
  PairTotals compute(System& system) {
    system.tally([](std::size_t) { return Tally(); });
    cells_.clear_forces(system);
    const Vector3<int> counts = cells_.counts();
    system.with_pairs([&](auto pairs) {
      for (int colour = 0; colour < 8; ++colour) {
        const Vector3<int> first = Cells::corner(colour);
        // One task is a line of blocks along x.
        const int lines_in_y = (counts.y - first.y + 1) / 2;
        const int lines = lines_in_y * ((counts.z - first.z + 1) / 2);
        for_scheduled(system.team, system.settings, lines, [&](std::size_t member, std::size_t task) {
          const auto line = static_cast<int>(task);
          for (int x = first.x; x < counts.x; x += 2) {
            add_block<with_totals>({x, first.y + 2 * (line % lines_in_y), first.z + 2 * (line / lines_in_y)},
                                   pairs, system.tallies[member]);
          }
        });
      }
    });
    cells_.return_forces(system);
    const Tally tally = system.tallies.sum();
    constexpr double vector = System::vector_bytes;
    constexpr Work pair{.flops = pair_force_flops + (third_law ? 2 : 1) * vector_add_flops,
                        .bytes_requested = third_law ? updated(vector) : 0};
    // A particle has one row for its own cell, and one for each neighbouring cell that it is paired with.
    constexpr std::size_t rows_each = 1 + (third_law ? 1 : 2) * corner_pairs.size();
    // Each colour streams the position and the force of every particle, or those of its halo copy.
    constexpr int colours = 8;
    constexpr Work all_colours{.bytes_streamed = colours * (vector + updated(vector))};
    system.work += tally.visits * Work{.flops = distance_flops, .bytes_requested = vector, .pair_visits = 1} +
                   tally.hits * pair + cells_.size() * rows_each * row_work(vector) + system.n * all_colours;
    return third_law ? tally.totals : tally.totals.halved();
  }

  std::size_t bytes() const { return cells_.bytes(); }

 private:
  using Cells = HaloCells<System>;

  template <bool with_totals, class Pairs>
  void add_block(Vector3<int> base, const Pairs pairs, Tally& tally) {
    std::array<Range, 8> cells;
    for (int k = 0; k < 8; ++k) cells[k] = cells_.slots(base + Cells::corner(k));
    PairSums sums;
    add_cells<with_totals>(cells[0], cells[0], pairs, tally, sums);
    for (const auto [a, b] : corner_pairs) {
      add_cells<with_totals>(cells[a], cells[b], pairs, tally, sums);
      if (!third_law) add_cells<with_totals>(cells[b], cells[a], pairs, tally, sums);
    }
    if (sums.pairs > 0) tally.totals += sums.totals();
  }

  template <bool with_totals, class Pairs>
  void add_cells(Range own, Range others, const Pairs pairs, Tally& tally, PairSums& sums) {
    const auto x = cells_.positions();
    const auto f = cells_.forces();
    const bool same = own.begin == others.begin && own.end == others.end;
    std::uint64_t hits = 0;
    for (std::size_t i = own.begin; i < own.end; ++i) {
      const std::size_t first = third_law && same ? i + 1 : others.begin;
      const auto position = x[i];
      typename System::Vector sum;
      for (std::size_t j = first; j < others.end; ++j) {
        const auto d = position - x[j];
        const auto r_squared = squared_norm(d);
        if (!pairs.in_range(r_squared) || (!third_law && i == j)) continue;
        const auto force =
            pair_force<with_totals>(pairs.of(cells_.particle(i), cells_.particle(j)), d, r_squared, sums);
        sum += force;
        if (third_law) f.add(j, -force);
        ++hits;
      }
      f.add(i, sum);
      tally.visits += others.end - first;
    }
    tally.hits += hits;
  }

  Cells cells_;
};

template <class System>
using WithThirdLaw = ColouredCells<System, true>;
template <class System>
using WithoutThirdLaw = ColouredCells<System, false>;

const bool registered = register_soa<WithThirdLaw, BENCH_MD_F64, OpenMp>() &&
                        register_soa<WithoutThirdLaw, BENCH_MD_F64, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

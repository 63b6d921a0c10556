#include "kernels/cpu/cell_list.h"
#include "kernels/cpu/textbook_variant.h"

namespace bench_md::cpu {
namespace {

template <class System>
class Map27 {
 public:
  static Algorithm about() {
    return with_walls_and_pair_tables(
        {.name = "map27",
         .description = "27N (particle, cell) tasks, reduced by index; no third law and no atomics",
         .largest_sensible_n = 10'000'000,
         .bytes_per_particle = 800});
  }

  void build(System& system) {
    cells_.build(system, system.settings.cutoff, CellSort::radix);
    tasks_ = tasks_each * system.n;
    partials_.resize(tasks_);
  }

  template <bool with_totals>
  PairTotals compute(System& system) {
    const Tally tally = system.with_pairs([&](auto pairs) {
      return system.tally([&](std::size_t member) { return map<with_totals>(system, member, pairs); });
    });
    reduce_and_scatter(system);
    constexpr double vector = System::vector_bytes;
    // A task shifts its particle and writes a partial force, which the reduction then reads and adds.
    constexpr Work task = sweep(vector, vector_add_flops) + sweep(vector, vector_add_flops);
    system.work += tally.visits * Work{.flops = distance_flops, .bytes_requested = vector, .pair_visits = 1} +
                   tally.hits * Work{.flops = pair_force_flops + vector_add_flops} + tasks_ * task +
                   system.n * sweep(vector + 2 * sizeof(Keyed)) + system.particle_pass({.written = 1});
    return tally.totals.halved();
  }

  std::size_t bytes() const { return cells_.bytes() + tasks_ * sizeof(Vector); }

 private:
  using Cells = CellList<System>;
  using Vector = typename System::Vector;
  static constexpr std::size_t tasks_each = Cells::Grid::stencil_size;

  template <bool with_totals, class Pairs>
  Tally map(System& system, std::size_t member, const Pairs pairs) {
    const auto x = cells_.sorted_positions();
    const auto partials = partials_.field();
    Tally tally;
    cells_.for_slots(share(system.n, member, system.team.size()),
                     [&](std::size_t slot, const auto& neighbors) {
                       PairSums sums;
                       for (std::size_t k = 0; k < tasks_each; ++k) {
                         const auto [others, shift] = neighbors[k];
                         const Vector centre = x[slot] - vector_cast<typename System::Real>(shift);
                         Vector partial;
                         for (std::size_t other = others.begin; other < others.end; ++other) {
                           const Vector d = centre - x[other];
                           const auto r_squared = squared_norm(d);
                           if (!pairs.in_range(r_squared) || other == slot) continue;
                           partial += pair_force<with_totals>(
                               pairs.of(cells_.particle(slot), cells_.particle(other)), d, r_squared, sums);
                           ++tally.hits;
                         }
                         partials.set(tasks_each * slot + k, partial);
                         tally.visits += others.size();
                       }
                       if (with_totals) tally.totals += sums.totals();
                     });
    return tally;
  }

  void reduce_and_scatter(System& system) {
    for_each_index(system.team, system.n,
                   [&, partials = partials_.field(), forces = system.particles.forces()](std::size_t slot) {
                     Vector sum;
                     for (std::size_t k = 0; k < tasks_each; ++k) sum += partials[tasks_each * slot + k];
                     forces.set(cells_.particle(slot), sum);
                   });
  }

  Cells cells_;
  typename System::Layout::Vectors partials_;
  std::size_t tasks_ = 0;
};

const bool registered = register_both_layouts<Map27, Serial, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

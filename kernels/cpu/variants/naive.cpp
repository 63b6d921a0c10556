#include "kernels/cpu/force_arrays.h"
#include "kernels/cpu/textbook_variant.h"

namespace bench_md::cpu {
namespace {

template <class System>
class Naive {
 public:
  static Algorithm about() {
    return {.name = "naive",
            .description = "All pairs once, with the third law",
            .has_neighbor_structure = false,
            .largest_sensible_n = 50'000};
  }

  template <bool with_totals>
  PairTotals compute(System& system) {
    const Tally sum = arrays_.accumulate(system, [&](std::size_t member, auto forces) {
      const auto x = system.particles.positions();
      const PeriodicBox<typename System::Real> box(system.box);
      const auto potential = system.potential;
      const std::size_t n = system.n;
      Tally tally;
      // Rows are dealt out in turn, as they shorten towards the end of the triangle.
      for (std::size_t i = member; i < n; i += system.team.size()) {
        const auto position = x[i];
        typename System::Vector row_sum;
        for (std::size_t j = i + 1; j < n; ++j) {
          const auto r_squared = box.squared_distance(position, x[j]);
          if (!potential.in_range(r_squared)) [[likely]]
            continue;
          const auto d = box.separation(position, x[j]);
          const auto force = pair_force<with_totals>(potential, d, r_squared, tally.totals);
          row_sum += force;
          forces.add(j, -force);
          ++tally.hits;
        }
        forces.add(i, row_sum);
        tally.visits += n - i - 1;
      }
      return tally;
    });
    constexpr double vector = System::vector_bytes;
    system.work += sum.visits * Work{.flops = squared_distance_flops,
                                     .bytes_requested = vector,
                                     .bytes_streamed = System::Layout::bytes_moved(1),  // Each row is a pass.
                                     .pair_visits = 1} +
                   sum.hits * Work{3 + pair_force_flops + 6, 2 * vector} + system.n * Work{3, 3 * vector};
    return sum.totals;
  }

  std::size_t bytes() const { return arrays_.bytes(); }

 private:
  ForceArrays<System> arrays_;
};

const bool registered = register_both_layouts<Naive, Serial, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

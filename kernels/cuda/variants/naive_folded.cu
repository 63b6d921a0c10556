#include "kernels/cuda/triangle_rows.cuh"

namespace bench_md::cuda {
namespace {

template <bool with_totals, class Layout>
__global__ void __launch_bounds__(largest_block) folded_forces(Particles<Layout> p, Step step) {
  if (step.stopped()) return;
  Tally tally{};
  if (thread_index() < (p.n + 1) / 2) {
    const auto long_row = static_cast<Index>(thread_index());
    const Index short_row = p.n - 1 - long_row;
    add_row<with_totals>(p, long_row, tally);
    if (short_row != long_row) add_row<with_totals>(p, short_row, tally);
  }
  report<with_totals>(tally, step);
}

template <class System>
struct NaiveFolded : TriangleForces<System> {
  static Algorithm about() {
    return {.name = "naive_folded",
            .description = "The pair triangle folded: a thread takes rows i and N-1-i, so all do equal work",
            .has_neighbor_structure = false,
            .largest_sensible_n = largest_all_pairs_n};
  }

  template <bool with_totals>
  void compute(System& system, Step step) {
    this->add_rows(system, folded_forces<with_totals, typename System::Layout>, (system.n + 1) / 2, step);
  }
};

const bool registered = register_both_layouts<NaiveFolded>();

}  // namespace
}  // namespace bench_md::cuda

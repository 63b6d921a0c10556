#include "kernels/cpu/textbook_variant.h"
#include "kernels/cpu/triangle.h"

namespace bench_md::cpu {
namespace {

template <class System>
struct Naive : FusedTriangle<System> {
  static Algorithm about() {
    return with_walls_and_pair_tables(
        all_pairs("naive", "All pairs once, with the third law", /*mixtures=*/true));
  }
  static std::vector<Axis> axes() { return {schedule_axis()}; }

  template <bool with_totals>
  PairTotals compute(System& system) {
    return this->template add_rows<with_totals>(system, system.n,
                                                [](std::size_t i, auto add_row) { add_row(i); });
  }
};

const bool registered = register_both_layouts<Naive, Serial, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

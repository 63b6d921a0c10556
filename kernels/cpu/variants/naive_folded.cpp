#include "kernels/cpu/textbook_variant.h"
#include "kernels/cpu/triangle.h"

namespace bench_md::cpu {
namespace {

template <class System>
struct NaiveFolded : FusedTriangle<System> {
  static Algorithm about() {
    return with_walls_and_pair_tables(
        all_pairs("naive_folded", "The pair triangle folded: rows i and N-1-i together, in equal chunks",
                  /*mixtures=*/true));
  }

  template <bool with_totals>
  PairTotals compute(System& system) {
    const std::size_t n = system.n;
    const std::size_t members = system.team.size();
    return this->template add_rows<with_totals>(system, members, [=](std::size_t member, auto add_row) {
      const Range own = share((n + 1) / 2, member, members);
      for (std::size_t long_row = own.begin; long_row < own.end; ++long_row) {
        add_row(long_row);
        if (n - 1 - long_row != long_row) add_row(n - 1 - long_row);
      }
    });
  }
};

const bool registered = register_soa<NaiveFolded, BENCH_MD_F64, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

#include "kernels/cpu/pair_list_forces.h"
#include "kernels/cpu/textbook_variant.h"

namespace bench_md::cpu {
namespace {

template <class System>
struct PairlistPrivate : PairListForces<System> {
  static Algorithm about() {
    return with_walls_and_pair_tables({.name = "pairlist_private",
                                       .description = "The pair list, with one force array per thread",
                                       .bytes_per_particle = 160,
                                       .bytes_per_pair = 16});
  }
};

const bool registered = register_both_layouts<PairlistPrivate, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

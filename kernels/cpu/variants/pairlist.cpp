#include "kernels/cpu/pair_list_forces.h"
#include "kernels/cpu/textbook_variant.h"

namespace bench_md::cpu {
namespace {

template <class System>
struct Pairlist : PairListForces<System> {
  static Algorithm about() {
    return with_walls_and_pair_tables(
        {.name = "pairlist",
         .description = "A list of the pairs within the cutoff, rebuilt every step",
         .bytes_per_particle = 160,
         .bytes_per_pair = 8});
  }
};

const bool registered = register_both_layouts<Pairlist, Serial>();

}  // namespace
}  // namespace bench_md::cpu

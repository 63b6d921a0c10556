#include "kernels/cpu/pair_list_forces.h"
#include "kernels/cpu/textbook_variant.h"

namespace bench_md::cpu {
namespace {

template <class System>
struct Pairlist : PairListForces<System> {
  static Algorithm about() {
    return with_cells("pairlist", "A list of the pairs within the cutoff, rebuilt every step", 160, 8);
  }
};

const bool registered = register_both_layouts<Pairlist, Serial>();

}  // namespace
}  // namespace bench_md::cpu

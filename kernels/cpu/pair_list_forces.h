#pragma once

#include "kernels/cpu/force_arrays.h"
#include "kernels/cpu/pair_list.h"

namespace bench_md::cpu {

/// One pass over a pair list with plain additions: serially, or into one force array per thread.
template <class System>
class PairListForces {
 public:
  static constexpr bool private_force_arrays = true;

  void build(System& system) { list_.build(system); }

  template <bool with_totals>
  PairTotals compute(System& system) {
    const Tally tally = arrays_.accumulate(system, [&](std::size_t member, auto forces) {
      return list_.template apply<with_totals>(
          system, member, [forces](Index i, typename System::Vector force) { forces.add(i, force); });
    });
    system.work += tally.visits * listed_pair_work(System::vector_bytes);
    return tally.totals;
  }

  std::size_t bytes() const { return list_.bytes() + arrays_.bytes(); }

 private:
  PairList<System> list_;
  ForceArrays<System> arrays_;
};

}  // namespace bench_md::cpu

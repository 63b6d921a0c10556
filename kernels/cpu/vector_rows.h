#pragma once

// The vectorised loop over all pairs, for a textbook variant in SoA.

#include "kernels/cpu/list_kernels.h"
#include "kernels/cpu/triangle.h"

namespace bench_md::cpu {

template <class System, class Field>
Tally add_vector_rows(System& system, const AllPairRows& rows, Field forces) {
  using Real = Native<typename System::Real>;
  static_assert(Field::stride == 1);
  const RowSums sums =
      all_pair_forces<Real>(rows, Strided<Real>::of(system.particles.positions()), Strided<Real>::of(forces),
                            {system.box, {system.species, system.settings.cutoff}});
  return {.visits = sums.lanes, .totals = sums.totals};
}

/// Only the lanes are counted: with the third law, a row is a pass over the forces too.
template <class System>
Work vector_rows_work(const System& system, const Tally& tally, bool third_law) {
  const double bytes = (third_law ? 3 : 1) * System::vector_bytes;
  const double flops =
      distance_flops + (system.box.has(Boundary::periodic) ? 9 : 0) + 7 + (third_law ? 12 : 6);
  return tally.visits * (sweep(bytes, flops) + Work{.pair_visits = 1});
}

}  // namespace bench_md::cpu

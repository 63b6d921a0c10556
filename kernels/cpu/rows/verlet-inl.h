// The vectorised force loop over a Verlet list. A row holds one particle's partners, and each lane takes
// one.

#if defined(BENCH_MD_CPU_ROWS_VERLET_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_ROWS_VERLET_INL_H_
#undef BENCH_MD_CPU_ROWS_VERLET_INL_H_
#else
#define BENCH_MD_CPU_ROWS_VERLET_INL_H_
#endif

#include <algorithm>

#include "kernels/cpu/masks-inl.h"
#include "kernels/cpu/pair_force-inl.h"
#include "kernels/cpu/rows/partners-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

template <class D, bool third_law, bool with_totals, Coefficients coefficients>
RowSums listed_rows(const VerletRows& list, const FieldOf<D> x, const FieldOf<D> f,
                    const Interaction<hn::TFromD<D>>& interaction) {
  using Real = hn::TFromD<D>;
  constexpr D tag;
  constexpr std::size_t width = width_of<D>;
  const NearestImage<D> nearest(interaction.box);
  const auto cutoff_squared = hn::Set(tag, interaction.potential.cutoff_squared());
  const Real* half_sigmas = interaction.half_sigmas;
  const Real* root_epsilons = interaction.root_epsilons;
  const std::uint16_t* types = interaction.types;
  PairForce<D, coefficients, with_totals> force(interaction.potential);
  RowSums sums;
  Reactions<D> reactions(f);
  const PartnerAccess access = list.access;
  const Index* partners = list.partners;
  for (const VerletRow row : list.rows) {
    const Lanes3<D> own = broadcast_element(tag, x, row.particle);
    Lanes3<D> sum = zeros(tag);
    for (std::size_t k = 0; k < row.count; k += width) {
      const std::size_t present = std::min<std::size_t>(row.count - k, width);
      const Lanes3<D> d = nearest.of(minus(own, fetch_partners(tag, access, x, partners + k)));
      const auto r2 = squared_length(d);
      const auto look_up = [&](std::size_t which) HWY_ATTR {
        const Real* values =
            interaction.table.rows_of(types[row.particle]) + which * interaction.table.row_length;
        return load_pieces<1>(tag,
                              [&](std::size_t lane) HWY_ATTR { return values + types[partners[k + lane]]; });
      };
      const auto limit =
          coefficients == Coefficients::table ? look_up(PairRows<Real>::cutoff_squared) : cutoff_squared;
      const auto interacts = hn::And(first_lanes(tag, present), hn::Lt(r2, limit));
      const auto inverse_r2 = force.inverse_where(interacts, r2);
      hn::Vec<D> over_r;
      if constexpr (coefficients == Coefficients::mixture) {
        over_r = force.over_r(inverse_r2, interacts,
                              hn::Add(hn::Set(tag, half_sigmas[row.particle]),
                                      fetch_each(tag, access, half_sigmas, partners + k)),
                              hn::Mul(hn::Set(tag, root_epsilons[row.particle]),
                                      fetch_each(tag, access, root_epsilons, partners + k)));
      } else if constexpr (coefficients == Coefficients::table) {
        over_r = force.over_r_from(inverse_r2, interacts, look_up);
      } else {
        over_r = force.over_r(inverse_r2, interacts);
      }
      sum = plus_scaled(sum, over_r, d);
      if constexpr (third_law) {
        const std::size_t place = k % reactions_held;
        reactions.hold(place, {hn::Mul(over_r, d.x), hn::Mul(over_r, d.y), hn::Mul(over_r, d.z)});
        if (place + width == reactions_held || k + width >= row.count)
          reactions.apply(partners + k - place, place + present);
      }
    }
    put_row_sum<third_law>(f, row.particle, sum);
    if constexpr (with_totals) sums.totals += force.take_sums().totals();
    sums.lanes += (row.count + width - 1) / width * width;
    partners += row.count;
  }
  return sums;
}

template <class D, bool third_law, bool with_totals>
auto verlet_loop_for(const Interaction<hn::TFromD<D>>& interaction) {
  if (interaction.table.values != nullptr) return listed_rows<D, third_law, with_totals, Coefficients::table>;
  return interaction.half_sigmas != nullptr
             ? listed_rows<D, third_law, with_totals, Coefficients::mixture>
             : listed_rows<D, third_law, with_totals, Coefficients::one_species>;
}

/// Implements verlet_forces. It turns the options into template arguments, so that no loop tests them.
template <class D>
RowSums run_verlet_rows(const VerletRows& list, const FieldOf<D>& x, const FieldOf<D>& f,
                        const Interaction<hn::TFromD<D>>& interaction) {
  const auto loop = list.third_law ? (list.with_totals ? verlet_loop_for<D, true, true>(interaction)
                                                       : verlet_loop_for<D, true, false>(interaction))
                                   : (list.with_totals ? verlet_loop_for<D, false, true>(interaction)
                                                       : verlet_loop_for<D, false, false>(interaction));
  return loop(list, x, f, interaction);
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

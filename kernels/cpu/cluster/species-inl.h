// Gives a tile the coefficients of its pairs: the same for all, mixed in registers, or looked up in a table.

#if defined(BENCH_MD_CPU_CLUSTER_SPECIES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_CLUSTER_SPECIES_INL_H_
#undef BENCH_MD_CPU_CLUSTER_SPECIES_INL_H_
#else
#define BENCH_MD_CPU_CLUSTER_SPECIES_INL_H_
#endif

#include "kernels/cpu/cluster/cluster_kernels.h"
#include "kernels/cpu/pair_force-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

// Each of these types stands for one particle in all lanes. `terms` points to the partner's part of
// ClusterArrays::parameters.

template <class D>
struct OneSpeciesParticle {
  hn::Vec<D> common_cutoff_squared;

  HWY_INLINE hn::Vec<D> cutoff_squared(const hn::TFromD<D>* /*terms*/) const { return common_cutoff_squared; }

  template <class Force>
  HWY_INLINE hn::Vec<D> over_r(Force& force, hn::Vec<D> inverse_r2, hn::Mask<D> interacts,
                               const hn::TFromD<D>* /*terms*/) const {
    return force.over_r(inverse_r2, interacts);
  }
};

template <class D>
struct MixingParticle {
  hn::Vec<D> common_cutoff_squared, half_sigma, root_epsilon;

  HWY_INLINE hn::Vec<D> cutoff_squared(const hn::TFromD<D>* /*terms*/) const { return common_cutoff_squared; }

  template <class Force>
  HWY_INLINE hn::Vec<D> over_r(Force& force, hn::Vec<D> inverse_r2, hn::Mask<D> interacts,
                               const hn::TFromD<D>* terms) const {
    return force.over_r(inverse_r2, interacts, hn::Add(half_sigma, hn::Load(D(), terms)),
                        hn::Mul(root_epsilon, hn::Load(D(), terms + width_of<D>)));
  }
};

/// How the partners' coefficients are picked from a row, from the fastest way to the most general.
enum class Pick {
  within_block,   ///< The row fits 16 bytes, within which a shuffle is cheapest.
  within_vector,  ///< The row fits a vector.
  lane_by_lane,
};

template <class D, Pick pick>
struct TableParticle {
  using Real = hn::TFromD<D>;
  using Rows = PairRows<Real>;

  const Real* rows;
  std::size_t row_length;

  HWY_INLINE hn::Vec<D> look_up(typename Rows::Coefficient which, const Real* terms) const {
    if constexpr (pick == Pick::within_block) {
      constexpr hn::RebindToUnsigned<D> bits;
      const auto row = hn::BitCast(bits, hn::LoadDup128(D(), rows + which * vector_slack));
      return hn::BitCast(D(), hn::TableLookupBytes(row, hn::BitCast(bits, hn::Load(D(), terms))));
    } else if constexpr (pick == Pick::within_vector) {
      constexpr hn::Repartition<float, D> words;
      const auto places = hn::BitCast(hn::RebindToSigned<decltype(words)>(), hn::Load(D(), terms));
      const auto row = hn::BitCast(words, hn::LoadU(D(), rows + which * vector_slack));
      return hn::BitCast(D(), hn::TableLookupLanes(row, hn::IndicesFromVec(words, places)));
    } else {
      return load_pieces<1>(D(), [&](std::size_t lane) HWY_ATTR {
        return rows + which * row_length + static_cast<int>(terms[width_of<D> + lane]);
      });
    }
  }

  HWY_INLINE hn::Vec<D> cutoff_squared(const Real* terms) const {
    return look_up(Rows::cutoff_squared, terms);
  }

  template <class Force>
  HWY_INLINE hn::Vec<D> over_r(Force& force, hn::Vec<D> inverse_r2, hn::Mask<D> interacts,
                               const Real* terms) const {
    return force.over_r_from(inverse_r2, interacts,
                             [&](auto which) HWY_ATTR { return look_up(which, terms); });
  }
};

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

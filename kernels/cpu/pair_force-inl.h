// The Lennard-Jones pair force for SIMD vectors. Every vectorised force loop gets its forces and energies
// here. The scalar counterpart is force_of_pair in kernels/pair_physics.h.

#if defined(BENCH_MD_CPU_PAIR_FORCE_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_PAIR_FORCE_INL_H_
#undef BENCH_MD_CPU_PAIR_FORCE_INL_H_
#else
#define BENCH_MD_CPU_PAIR_FORCE_INL_H_
#endif

#include <cstdint>

#include "kernels/cpu/lanes-inl.h"
#include "kernels/cpu/vector_pair_table.h"
#include "kernels/pair_physics.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// The force has one formula,
///
///     F / r = (repulsion s6 - attraction) strength s6 / r^2,   with s6 = (length^2 / r^2)^3,
///
/// and these are the ways to fill in its coefficients. A coefficient of 1 costs no instruction.
///
///                   length   strength     repulsion   attraction
///     one_species   1        1            12 c12      6 c6
///     normalised    1        1            1           6 c6 / (12 c12)
///     mixture       sigma    24 epsilon   2           1
///     table         1        1            12 c12      6 c6
enum class Coefficients {
  one_species,
  normalised,  ///< One species, with the force in units of LennardJones::repulsion().
  mixture,     ///< Sigma and epsilon differ from lane to lane.
  table,       ///< The coefficients of each lane are looked up by its pair of species.
};

/// Computes F / r for a vector of pairs. With `with_totals` it also sums their energies, lane by lane.
template <class D, Coefficients coefficients, bool with_totals>
class PairForce {
  using Real = hn::TFromD<D>;
  using Lanes = hn::Vec<D>;
  using Mask = hn::Mask<D>;
  static constexpr D tag{};
  static constexpr bool mixture = coefficients == Coefficients::mixture;
  static constexpr bool normalised = coefficients == Coefficients::normalised;

 public:
  /// For a mixture, `potential` gives only the distance at which the energy is shifted to zero.
  HWY_INLINE explicit PairForce(const LennardJones<Real>& potential)
      : repulsion_(hn::Set(tag, mixture ? Real(2) : potential.repulsion())),
        attraction_(hn::Set(tag, mixture      ? Real(1)
                                 : normalised ? potential.attraction() / potential.repulsion()
                                              : potential.attraction())),
        inverse_cutoff_squared_(hn::Set(tag, 1 / potential.shifted_at_squared())),
        potential_(potential) {}

  /// Returns 1 / r^2 in the lanes that interact and zero in the others, as `over_r` needs it.
  static HWY_INLINE Lanes inverse_where(Mask interacts, Lanes r2) {
    return hn::IfThenElseZero(interacts, hn::Div(broadcast(tag, 1), r2));
  }

  /// Returns F / r for one species. `inverse_r2` must be zero in the lanes that do not interact.
  HWY_INLINE Lanes over_r(Lanes inverse_r2, Mask interacts) {
    static_assert(!mixture);
    if constexpr (normalised) {
      // With no repulsion to multiply by, the last product of s6 fuses with the subtraction.
      const Lanes inverse_r4 = hn::Mul(inverse_r2, inverse_r2);
      if constexpr (with_totals) {
        const Lanes s6 = hn::Mul(inverse_r4, inverse_r2);
        add_energies(s6, s6, interacts);
      }
      return formula(inverse_r4, inverse_r2, hn::Mul(inverse_r4, inverse_r4));
    } else {
      const Lanes s6 = cube(inverse_r2);
      if constexpr (with_totals) add_energies(s6, s6, interacts);
      return formula(repulsion_, s6, hn::Mul(s6, inverse_r2));
    }
  }

  /// The same for an `inverse_r2` that is set in all lanes. Where it can, it masks last, so that the
  /// arithmetic need not wait for the mask.
  HWY_INLINE Lanes over_r_where(Mask interacts, Lanes inverse_r2) {
    if constexpr (with_totals) return over_r(hn::IfThenElseZero(interacts, inverse_r2), interacts);
    return hn::IfThenElseZero(interacts, over_r(inverse_r2, interacts));
  }

  /// Returns F / r for a mixture. `sigma` and `epsilon24` come from the MixingTerms of the two particles.
  HWY_INLINE Lanes over_r(Lanes inverse_r2, Mask interacts, Lanes sigma, Lanes epsilon24) {
    static_assert(mixture);
    const Lanes sigma2 = hn::Mul(sigma, sigma);
    const Lanes s6 = cube(hn::Mul(sigma2, inverse_r2));
    const Lanes strength_s6 = hn::Mul(epsilon24, s6);
    if constexpr (with_totals) {
      const Lanes at_cutoff = hn::IfThenElseZero(interacts, cube(hn::Mul(sigma2, inverse_cutoff_squared_)));
      add_energies(s6, strength_s6, interacts);
      shift_ = hn::MulAdd(epsilon24, hn::MulSub(at_cutoff, at_cutoff, at_cutoff), shift_);
    }
    return formula(repulsion_, s6, hn::Mul(strength_s6, inverse_r2));
  }

  /// Returns F / r with a table. `look_up(which)` gives one of the coefficients of PairRows for each lane.
  template <class LookUp>
  HWY_INLINE Lanes over_r_from(Lanes inverse_r2, Mask interacts, LookUp look_up) {
    static_assert(coefficients == Coefficients::table);
    const Lanes repulsion = look_up(PairRows<Real>::repulsion);
    const Lanes attraction = look_up(PairRows<Real>::attraction);
    const Lanes s6 = cube(inverse_r2);
    if constexpr (with_totals) {
      twelfth_ = hn::MulAdd(hn::Mul(repulsion, s6), s6, twelfth_);
      sixth_ = hn::MulAdd(attraction, s6, sixth_);
      shift_ = hn::Add(shift_, hn::IfThenElseZero(interacts, look_up(PairRows<Real>::shift)));
      pairs_ += hn::CountTrue(tag, interacts);
    }
    return hn::Mul(hn::MulSub(repulsion, s6, attraction), hn::Mul(s6, inverse_r2));
  }

  /// Sums over pairs that have not yet been multiplied by the repulsion and the attraction.
  struct Powers {
    double twelfth;  ///< The sum of strength s6^2.
    double sixth;    ///< The sum of strength s6.
    std::uint64_t pairs;
  };

  /// Returns the sums since the last call. Call it or `take_sums` often, as the lanes may be single
  /// precision.
  HWY_INLINE Powers take_powers() {
    const Powers powers{
        .twelfth = sum_of_lanes(tag, twelfth_), .sixth = sum_of_lanes(tag, sixth_), .pairs = pairs_};
    twelfth_ = sixth_ = hn::Zero(tag);
    pairs_ = 0;
    return powers;
  }

  /// Returns the energy terms of the pairs since the last call.
  HWY_INLINE PairSums take_sums() {
    const Powers powers = take_powers();
    if constexpr (mixture) {
      const double shift =
          sum_of_lanes(tag, shift_) / 6.0;  // The strength is 24 epsilon, and u has 4 epsilon.
      shift_ = hn::Zero(tag);
      return {
          .repulsive = 2 * powers.twelfth, .attractive = powers.sixth, .shift = shift, .pairs = powers.pairs};
    } else if constexpr (coefficients == Coefficients::table) {
      const double shift = sum_of_lanes(tag, shift_);
      shift_ = hn::Zero(tag);
      return {.repulsive = powers.twelfth, .attractive = powers.sixth, .shift = shift, .pairs = powers.pairs};
    } else {
      return potential_.sums(powers.twelfth, powers.sixth, powers.pairs);
    }
  }

 private:
  static HWY_INLINE Lanes cube(Lanes v) { return hn::Mul(hn::Mul(v, v), v); }

  /// Returns F / r. The product of `a` and `b` is repulsion s6, and `weight` is strength s6 / r^2.
  HWY_INLINE Lanes formula(Lanes a, Lanes b, Lanes weight) const {
    return hn::Mul(hn::MulSub(a, b, attraction_), weight);
  }

  HWY_INLINE void add_energies(Lanes s6, Lanes strength_s6, Mask interacts) {
    sixth_ = hn::Add(sixth_, strength_s6);
    twelfth_ = hn::MulAdd(strength_s6, s6, twelfth_);
    pairs_ += hn::CountTrue(tag, interacts);
  }

  Lanes repulsion_;
  Lanes attraction_;
  Lanes inverse_cutoff_squared_;
  Lanes twelfth_ = hn::Zero(tag);
  Lanes sixth_ = hn::Zero(tag);
  Lanes shift_ = hn::Zero(tag);
  LennardJones<Real> potential_;
  std::uint64_t pairs_ = 0;
};

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

// Computes tiles, each of which is one particle against one cluster. forces-inl.h chooses the tiles.

#if defined(BENCH_MD_CPU_CLUSTER_TILES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_CLUSTER_TILES_INL_H_
#undef BENCH_MD_CPU_CLUSTER_TILES_INL_H_
#else
#define BENCH_MD_CPU_CLUSTER_TILES_INL_H_
#endif

#include <array>
#include <bit>
#include <cstdint>

#include "kernels/cpu/cluster/species-inl.h"
#include "kernels/cpu/masks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// Has one bit for each partner of a batch, which is set if the tile with that partner must be computed.
using TileMask = std::uint64_t;

/// Returns a vector whose lane i holds lane (i + by) % width of `v`.
template <class D>
HWY_INLINE Lanes3<D> rotated(const Lanes3<D>& v, std::size_t by) {
  constexpr hn::RebindToSigned<D> integers;
  using Place = hn::TFromD<decltype(integers)>;
  // The indices come from a table because Highway's Iota goes through memory lane by lane.
  static constexpr std::array<Place, 2 * width_of<D>> lane_numbers_twice = [] {
    std::array<Place, 2 * width_of<D>> places{};
    for (std::size_t k = 0; k < places.size(); ++k) places[k] = static_cast<Place>(k % width_of<D>);
    return places;
  }();
  const auto indices = hn::IndicesFromVec(D(), hn::LoadU(integers, lane_numbers_twice.data() + by));
  return {hn::TableLookupLanes(v.x, indices), hn::TableLookupLanes(v.y, indices),
          hn::TableLookupLanes(v.z, indices)};
}

/// Returns the forces from the pairs within one cluster. Each lane meets the lanes 1, 2, ... width / 2 places
/// further on, and `over_r(r2, counts, places)` gives F / r, which is zero in the lanes that do not count.
template <class D, class OverR>
HWY_INLINE Lanes3<D> pairs_inside(const Lanes3<D>& position, OverR over_r) {
  constexpr D tag;
  constexpr std::size_t width = width_of<D>;
  Lanes3<D> force = zeros(tag);
#pragma GCC unroll 8
  for (std::size_t by = 1; by <= width / 2; ++by) {
    const Lanes3<D> d = minus(position, rotated(position, by));
    const auto r2 = squared_length(d);
    // A rotation by half the width meets each of its pairs twice, so only half of the lanes count.
    const auto f = over_r(r2, first_lanes(tag, 2 * by == width ? by : width), by);
    const Lanes3<D> pair{hn::Mul(f, d.x), hn::Mul(f, d.y), hn::Mul(f, d.z)};
    force = minus(plus(force, pair), rotated(pair, width - by));
  }
  return force;
}

/// The two ways to deal with the division, which is by far the slowest operation of a tile.
enum class Division {
  pipelined,  ///< Hides its latency behind the work on other tiles. Best where the divider is fast.
  shared,     ///< Halves the number of divisions. It is for one species only.
};

/// Computes tiles, and keeps the sums of their work and their energies.
template <class D, Coefficients coefficients, bool with_totals, Division division>
class TileLoop {
  using Real = hn::TFromD<D>;
  using Lanes = hn::Vec<D>;
  using Mask = hn::Mask<D>;
  static constexpr D tag{};
  static constexpr std::size_t width = width_of<D>;
  static constexpr bool mixture = coefficients == Coefficients::mixture;
  static constexpr bool table = coefficients == Coefficients::table;

 public:
  HWY_INLINE TileLoop(const ClusterArrays<Real>& arrays, const LennardJones<Real>& potential)
      : cutoff_squared_(hn::Set(tag, potential.cutoff_squared())), force_(potential), arrays_(arrays) {}

  /// Returns the forces from the pairs within the cluster that begins at offset `own` in the arrays.
  HWY_INLINE Lanes3<D> inside(std::size_t own) {
    const Lanes3<D> position = load(tag, arrays_.positions + own);
    sums_.tiles += width / 2;
    sums_.vector_flops += width / 2 * inside_flops;
    return pairs_inside(position, [&](Lanes r2, Mask counts, std::size_t by) HWY_ATTR {
      if constexpr (table) {
        const Real* types = arrays_.parameters + own + width;
        const auto look_up = [&](std::size_t which) HWY_ATTR {
          return load_pieces<1>(tag, [&](std::size_t lane) HWY_ATTR {
            return arrays_.table.rows_of(static_cast<int>(types[lane])) + which * arrays_.table.row_length +
                   static_cast<int>(types[(lane + by) % width]);
          });
        };
        const Mask interacts = hn::And(counts, hn::Lt(r2, look_up(PairRows<Real>::cutoff_squared)));
        return force_.over_r_from(force_.inverse_where(interacts, r2), interacts, look_up);
      } else if constexpr (mixture) {
        const Lanes3<D> terms = load(tag, arrays_.parameters + own);
        const Lanes3<D> other = rotated(terms, by);
        const Mask interacts = hn::And(counts, hn::Lt(r2, cutoff_squared_));
        return force_.over_r(force_.inverse_where(interacts, r2), interacts, hn::Add(terms.x, other.x),
                             hn::Mul(terms.y, other.y));
      } else {
        return force_.over_r_where(hn::And(counts, hn::Lt(r2, cutoff_squared_)),
                                   hn::Div(broadcast(tag, 1), r2));
      }
    });
  }

  /// Computes the tiles of one particle with the partners in `mask`, and updates the partners' forces.
  /// Returns the particle's own force, which has yet to be summed over the lanes.
  HWY_INLINE Lanes3<D> row(std::size_t own, std::size_t lane, TileMask mask, const Index* partners) {
    const int count = std::popcount(mask);
    sums_.tiles += count;
    sums_.vector_flops += count * tile_flops;
    const Lanes3<D> position = broadcast_particle(tag, arrays_.positions + own, lane);
    if constexpr (division == Division::shared) {
      sums_.vector_flops += count / 2 * shared_division_flops;
      return row_in_pairs(position, mask, partners);
    } else if constexpr (table) {
      const PairRows<Real>& all = arrays_.table;
      const Real* rows = all.rows_of(static_cast<int>(arrays_.parameters[own + width + lane]));
      if constexpr (width >= PairRows<Real>::in_a_block) {
        if (all.species <= PairRows<Real>::in_a_block)
          return pipelined_row(position, TableParticle<D, Pick::within_block>{rows, all.row_length}, mask,
                               partners);
      }
      if constexpr (width > PairRows<Real>::in_a_block) {
        if (all.species <= width)
          return pipelined_row(position, TableParticle<D, Pick::within_vector>{rows, all.row_length}, mask,
                               partners);
      }
      return pipelined_row(position, TableParticle<D, Pick::lane_by_lane>{rows, all.row_length}, mask,
                           partners);
    } else if constexpr (mixture) {
      const Lanes3<D> terms = broadcast_particle(tag, arrays_.parameters + own, lane);
      return pipelined_row(position, MixingParticle<D>{cutoff_squared_, terms.x, terms.y}, mask, partners);
    } else {
      return pipelined_row(position, OneSpeciesParticle<D>{cutoff_squared_}, mask, partners);
    }
  }

  /// Moves the energies from the lanes to double precision, before single precision would lose digits.
  HWY_INLINE void end_cluster() {
    if constexpr (with_totals && (mixture || table)) {
      sums_.mixed += force_.take_sums();
    } else if constexpr (with_totals) {
      const auto powers = force_.take_powers();
      sums_.inverse_r12 += powers.twelfth;
      sums_.inverse_r6 += powers.sixth;
      sums_.pairs += powers.pairs;
    }
  }

  HWY_INLINE void count_flops(std::size_t per_lane) { sums_.vector_flops += per_lane; }
  HWY_INLINE TileSums sums() const { return sums_; }

 private:
  // These count the FLOPs in one lane.
  static constexpr double over_r_flops = mixture ? mixed_over_r_flops
                                         : table ? one_species_over_r_flops
                                                 : normalised_over_r_flops;
  static constexpr double mixed_energy_flops = 10;
  static constexpr double one_species_energy_flops = 4;
  static constexpr double table_energy_flops = 6;
  static constexpr double energy_flops = mixture ? mixed_energy_flops
                                         : table ? table_energy_flops
                                                 : one_species_energy_flops;
  static constexpr double to_over_r_flops =
      distance_flops + reciprocal_flops + over_r_flops + (with_totals ? energy_flops : 0);
  static constexpr double second_separation_flops = division == Division::pipelined ? vector_add_flops : 0;
  static constexpr auto tile_flops =
      static_cast<std::uint64_t>(to_over_r_flops + second_separation_flops + 2 * scaled_add_flops);
  static constexpr auto inside_flops =
      static_cast<std::uint64_t>(to_over_r_flops + vector_scale_flops + 2 * vector_add_flops);
  /// Two tiles that share a division need three more products and one division fewer.
  static constexpr int shared_division_flops = 2;

  /// Clears the lowest bit of `mask`, which must not be zero, and returns the offset of that partner in the
  /// arrays.
  static HWY_INLINE std::size_t take_partner(TileMask& mask, const Index* partners) {
    // The test for zero in std::countr_zero can become a branch in the innermost loop.
    const std::size_t at = partners[hwy::Num0BitsBelowLS1Bit_Nonzero64(mask)] * stride_of<D>;
    mask &= mask - 1;
    return at;
  }

  HWY_INLINE Lanes3<D> separation(const Lanes3<D>& own, std::size_t partner) const {
    return minus(own, load(tag, arrays_.positions + partner));
  }

  /// A tile on its way through the pipeline. `value` is first r^2 and then 1 / r^2.
  struct Stage {
    std::size_t partner;
    Lanes value;
  };

  /// A tile is one long chain of dependent operations, longer than the CPU can look ahead. So each round
  /// works on three tiles, at different stages. `species` is one of the types in species-inl.h.
  template <class Particle>
  HWY_INLINE Lanes3<D> pipelined_row(const Lanes3<D>& own, const Particle species, TileMask mask,
                                     const Index* partners) {
    Lanes3<D> force = zeros(tag);
    const auto terms = [&](const Stage& tile) HWY_ATTR {
      return mixture || table ? arrays_.parameters + tile.partner : nullptr;
    };
    const auto measure_next = [&]() HWY_ATTR {
      const std::size_t partner = take_partner(mask, partners);
      return Stage{partner, squared_length(separation(own, partner))};
    };
    const auto divide = [&](const Stage& tile) HWY_ATTR {
      return Stage{tile.partner,
                   force_.inverse_where(hn::Lt(tile.value, species.cutoff_squared(terms(tile))), tile.value)};
    };
    // The separation is computed a second time, as carrying it through the stages would spill registers.
    const auto finish = [&](const Stage& tile) HWY_ATTR {
      const Lanes over_r = species.over_r(force_, tile.value, hn::Gt(tile.value, hn::Zero(D())), terms(tile));
      apply(force, tile.partner, separation(own, tile.partner), over_r);
    };
    if (mask == 0) return force;
    Stage divided = divide(measure_next());
    if (mask != 0) {
      Stage measured = measure_next();
      // NOLINTNEXTLINE(bugprone-infinite-loop): `measure_next` clears a bit of the mask.
      while (mask != 0) {
        const Stage next_measured = measure_next();
        const Stage next_divided = divide(measured);
        finish(divided);
        divided = next_divided;
        measured = next_measured;
      }
      const Stage last = divide(measured);
      finish(divided);
      divided = last;
    }
    finish(divided);
    return force;
  }

  /// Two tiles share one division: 1/a = b/(ab) and 1/b = a/(ab).
  HWY_INLINE Lanes3<D> row_in_pairs(const Lanes3<D>& own, TileMask mask, const Index* partners) {
    Lanes3<D> force = zeros(tag);
    for (int k = 1, count = std::popcount(mask); k < count; k += 2) {
      const std::size_t a = take_partner(mask, partners);
      const std::size_t b = take_partner(mask, partners);
      const Lanes3<D> da = separation(own, a);
      const Lanes3<D> db = separation(own, b);
      const Lanes ra = squared_length(da);
      const Lanes rb = squared_length(db);
      const Lanes inverse = hn::Div(broadcast(tag, 1), hn::Mul(ra, rb));
      apply(force, a, da, force_.over_r_where(hn::Lt(ra, cutoff_squared_), hn::Mul(inverse, rb)));
      apply(force, b, db, force_.over_r_where(hn::Lt(rb, cutoff_squared_), hn::Mul(inverse, ra)));
    }
    if (mask != 0) {
      const std::size_t a = take_partner(mask, partners);
      const Lanes3<D> d = separation(own, a);
      const Lanes r2 = squared_length(d);
      apply(force, a, d, force_.over_r_where(hn::Lt(r2, cutoff_squared_), hn::Div(broadcast(tag, 1), r2)));
    }
    return force;
  }

  /// Adds the tile's forces to `force`, and by the third law subtracts them from the partner's.
  HWY_INLINE void apply(Lanes3<D>& force, std::size_t partner, const Lanes3<D>& d, Lanes over_r) const {
    force = plus_scaled(force, over_r, d);
    store(minus_scaled(load(tag, arrays_.forces + partner), over_r, d), arrays_.forces + partner);
  }

  Lanes cutoff_squared_;
  PairForce<D, coefficients, with_totals> force_;
  ClusterArrays<Real> arrays_;
  TileSums sums_;
};

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

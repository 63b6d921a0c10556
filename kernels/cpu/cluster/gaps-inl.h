// The second stage of the list build: measures the gap of each tile between a cluster and its candidates.
// A gap is only a lower bound, in whole quanta, so this is single precision whatever the particles are.

#if defined(BENCH_MD_CPU_CLUSTER_GAPS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef BENCH_MD_CPU_CLUSTER_GAPS_INL_H_
#undef BENCH_MD_CPU_CLUSTER_GAPS_INL_H_
#else
#define BENCH_MD_CPU_CLUSTER_GAPS_INL_H_
#endif

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <span>

#include "kernels/cpu/cluster/quanta-inl.h"
#include "kernels/cpu/masks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace bench_md::cpu::HWY_NAMESPACE {

/// Returns a vector of floats whose lane i holds lane i ^ `bit` of `v`.
template <std::size_t bit, class F>
HWY_INLINE hn::Vec<F> exchanged([[maybe_unused]] F floats, hn::Vec<F> v) {
#if HWY_TARGET == HWY_SCALAR  // That target has one lane, and lacks these operations.
  return v;
#else
  if constexpr (bit == 1) {
    return hn::Shuffle2301(v);
  } else if constexpr (bit == 2) {
    return hn::Shuffle1032(v);
  } else {
    static constexpr std::array<std::int32_t, width_of<F>> sources = [] {
      std::array<std::int32_t, width_of<F>> lanes{};
      for (std::size_t k = 0; k < lanes.size(); ++k) lanes[k] = static_cast<std::int32_t>(k ^ bit);
      return lanes;
    }();
    return hn::TableLookupLanes(v, hn::SetTableIndices(floats, sources.data()));
  }
#endif
}

/// Measures the gaps between one cluster and its candidates. A vector of floats has room for two clusters of
/// doubles, which are then measured side by side.
template <class D>
class GapMeter {
  using Real = hn::TFromD<D>;
  static constexpr std::size_t width = width_of<D>;
  using F = hn::CappedTag<float, width * sizeof(Real) / sizeof(float)>;
  using Floats = hn::Vec<F>;
  static constexpr F floats{};

 public:
  static constexpr std::size_t side_by_side = width_of<F> / width;
  static constexpr std::size_t batch = 64;  ///< The most candidates in one call of `measure`.

  /// Each has the bits of the first candidate's lanes, then those of the second.
  struct Verdict {
    std::uint64_t in_reach;
    std::uint64_t swapped;
  };

  HWY_INLINE GapMeter(const GapQuery& query, std::size_t cluster, std::size_t own_end)
      : positions_(static_cast<const Real*>(query.positions)),
        shifts_(query.shifts->data()),
        first_later_(static_cast<ImageKey>(cluster + 1) * image_slots + unshifted),
        later_keys_(static_cast<ImageKey>(own_end - cluster - 1) * image_slots) {
    const Real* own = positions_ + cluster * stride_of<D>;
    const Lanes3<D> position = load(D(), own);
    store_exchanged<width>(narrowed(position, position), own_.data());

    const double skin = quanta_per_skin * query.quantum;
    double furthest = 0;
    for (std::size_t k = 0; k < stride_of<D>; ++k) furthest = std::max<double>(furthest, std::abs(own[k]));
    // Rounding to single precision changes a distance in proportion to the coordinates, unless they are
    // floats already.
    const double rounding = 1e-6 * (query.cutoff + skin) + (sizeof(Real) > 4 ? 3e-7 * furthest : 0);
    within_skin_ = broadcast(floats, std::pow(query.cutoff + skin + query.quantum + rounding, 2));
    // Over the life of a list, particles close up to about 0.4 of the skin.
    always_used_ = broadcast(floats, query.cutoff * query.cutoff);
    never_used_ = broadcast(floats, std::pow(query.cutoff + 0.4 * skin, 2));
    per_quantum_ = broadcast(floats, 1 / query.quantum);
    // The offset subtracts the cutoff and rounds down.
    offset_ = broadcast(floats, -0.01 - (query.cutoff + rounding) / query.quantum);
  }

  /// Writes `width` gaps for each key, and a verdict for each vector of them. The gaps of a swapped pair are
  /// those of the candidate's particles. It works in passes, as one loop would be a chain of dependent
  /// operations too long for the CPU to overlap.
  HWY_INLINE void measure(std::span<const ImageKey> keys, Quanta* gaps, Verdict* verdicts) const {
    const std::size_t vectors = (keys.size() + side_by_side - 1) / side_by_side;
    const auto first = [&](std::size_t k) { return keys[k * side_by_side]; };
    const auto second = [&](std::size_t k) {
      return keys[std::min((k + 1) * side_by_side, keys.size()) - 1];
    };
    HWY_ALIGN std::array<float, batch / side_by_side * stride_of<F>> scratch;
    const auto place = [&](std::size_t k) { return scratch.data() + k * stride_of<F>; };
    for (std::size_t k = 0; k < vectors; ++k) store(images(first(k), second(k)), place(k));
    for (std::size_t k = 0; k < vectors; ++k) {
      const Nearest nearest = nearest_over<width>(load(floats, place(k)), own_.data());
      hn::Store(nearest.to_own, floats, place(k));
      hn::Store(nearest.to_partner, floats, place(k) + width_of<F>);
    }
    for (std::size_t k = 0; k < vectors; ++k) {
      const Nearest nearest{hn::Load(floats, place(k)), hn::Load(floats, place(k) + width_of<F>)};
      const auto swap = hn::Gt(gain_of_swap(nearest), least_gain(first(k), second(k)));
      hn::Store(hn::IfThenElse(swap, nearest.to_partner, nearest.to_own), floats, place(k));
      verdicts[k] = {bits_of(floats, hn::Lt(nearest.to_own, within_skin_)), bits_of(floats, swap)};
    }
    for (std::size_t k = 0; k < vectors; ++k) {
      store_quanta(floats, hn::MulAdd(hn::Sqrt(hn::Load(floats, place(k))), per_quantum_, offset_),
                   gaps + k * width_of<F>);
    }
  }

 private:
  /// For each particle of one side, the squared distance to the nearest one of the other.
  struct Nearest {
    Floats to_own;
    Floats to_partner;
  };

  HWY_INLINE Lanes3<D> image(ImageKey key) const {
    return plus(load(D(), positions_ + key / image_slots * stride_of<D>),
                broadcast(D(), shifts_[key % image_slots]));
  }

  HWY_INLINE Lanes3<F> images(ImageKey first, ImageKey second) const {
    const Lanes3<D> one = image(first);
    return narrowed(one, side_by_side == 1 ? one : image(second));
  }

  static HWY_INLINE Lanes3<F> narrowed(const Lanes3<D>& first, [[maybe_unused]] const Lanes3<D>& second) {
    constexpr hn::Rebind<float, D> half;
    if constexpr (side_by_side == 1) {
      return {as_floats(half, first.x), as_floats(half, first.y), as_floats(half, first.z)};
    } else {
#if HWY_TARGET != HWY_SCALAR
      return {hn::Combine(floats, as_floats(half, second.x), as_floats(half, first.x)),
              hn::Combine(floats, as_floats(half, second.y), as_floats(half, first.y)),
              hn::Combine(floats, as_floats(half, second.z), as_floats(half, first.z))};
#endif
    }
  }

  /// Stores `count` copies of `v`. In copy k, lane i holds lane i ^ k, so that over all copies each lane
  /// meets every particle.
  template <std::size_t count>
  static HWY_INLINE void store_exchanged(const Lanes3<F>& v, float* copies) {
    if constexpr (count == 1) {
      store(v, copies);
    } else {
      constexpr std::size_t half = count / 2;
      store_exchanged<half>(v, copies);
      store_exchanged<half>(
          {exchanged<half>(floats, v.x), exchanged<half>(floats, v.y), exchanged<half>(floats, v.z)},
          copies + half * stride_of<F>);
    }
  }

  /// One set of distances gives the minima of both sides: those of the own side need the exchange undone.
  template <std::size_t count>
  static HWY_INLINE Nearest nearest_over(const Lanes3<F>& partner, const float* copies) {
    if constexpr (count == 1) {
      const Floats r2 = squared_length(minus(partner, load(floats, copies)));
      return {r2, r2};
    } else {
      constexpr std::size_t half = count / 2;
      const Nearest low = nearest_over<half>(partner, copies);
      const Nearest high = nearest_over<half>(partner, copies + half * stride_of<F>);
      return {hn::Min(low.to_own, exchanged<half>(floats, high.to_own)),
              hn::Min(low.to_partner, high.to_partner)};
    }
  }

  /// Puts the sum over each group of `count` lanes into all lanes of that group.
  template <std::size_t count>
  static HWY_INLINE Floats sum_over(Floats v) {
    if constexpr (count == 1) {
      return v;
    } else {
      return sum_over<count / 2>(hn::Add(v, exchanged<count / 2>(floats, v)));
    }
  }

  /// The further a tile is beyond the cutoff, the more steps skip it.
  HWY_INLINE Floats gain_of_swap(const Nearest& nearest) const {
    const auto skipped = [&](Floats r2) HWY_ATTR { return hn::Min(hn::Max(r2, always_used_), never_used_); };
    return sum_over<width>(hn::Sub(skipped(nearest.to_partner), skipped(nearest.to_own)));
  }

  /// A pair can go to the partner's row only if this thread has yet to build that row.
  HWY_INLINE std::size_t may_swap(ImageKey key) const {
    const ImageKey later = key - first_later_;
    return static_cast<std::size_t>(later % image_slots == 0) & static_cast<std::size_t>(later < later_keys_);
  }

  /// Returns zero in the lanes of a candidate that may be swapped, and infinity in the others.
  HWY_INLINE Floats least_gain(ImageKey first, ImageKey second) const {
    using Table = std::array<std::array<float, width_of<F>>, 4>;
    static constexpr Table by_permission = [] {
      Table table{};
      for (std::size_t allowed = 0; allowed < table.size(); ++allowed) {
        for (std::size_t lane = 0; lane < width_of<F>; ++lane)
          table[allowed][lane] =
              (allowed >> (lane / width) & 1U) != 0 ? 0 : std::numeric_limits<float>::infinity();
      }
      return table;
    }();
    return hn::LoadU(floats, by_permission[may_swap(first) + 2 * may_swap(second)].data());
  }

  HWY_ALIGN std::array<float, width * stride_of<F>> own_;
  Floats within_skin_, always_used_, never_used_, per_quantum_, offset_;
  const Real* positions_;
  const Vec3* shifts_;
  ImageKey first_later_;
  ImageKey later_keys_;
};

/// Implements ListKernels::measure_row.
template <class D>
MeasuredRow measure_row(const GapQuery& query, std::size_t cluster, std::size_t own_end,
                        std::span<ImageKey> candidates, Quanta* gaps, SwappedPair* swapped) {
  constexpr std::size_t width = width_of<D>;
  constexpr std::size_t together = GapMeter<D>::side_by_side;
  constexpr std::size_t batch = GapMeter<D>::batch;
  const GapMeter<D> meter(query, cluster, own_end);
  std::array<Quanta, batch * width> measured;
  std::array<typename GapMeter<D>::Verdict, batch / together> verdicts;
  std::size_t kept = 0;
  std::size_t turned = 0;
  for (std::size_t first = 0; first < candidates.size(); first += batch) {
    const ImageKey* keys = candidates.data() + first;
    const std::size_t count = std::min(candidates.size() - first, batch);
    meter.measure({keys, count}, measured.data(), verdicts.data());
    // To avoid branches, each candidate is written to both places, and the counters decide where it stays.
    for (std::size_t k = 0; k < count; ++k) {
      const ImageKey key = keys[k];
      const std::size_t lowest_bit = k % together * width;
      const bool in_reach = (verdicts[k / together].in_reach >> lowest_bit) % (1U << width) != 0;
      const bool swap = (verdicts[k / together].swapped >> lowest_bit) % 2 != 0;
      candidates[kept] = key;
      std::memcpy(gaps + kept * width, measured.data() + k * width, width);
      swapped[turned].row = key / image_slots;
      swapped[turned].partner = static_cast<Index>(cluster);
      std::memcpy(swapped[turned].gaps.data(), measured.data() + k * width, width);
      kept += static_cast<std::size_t>(in_reach) & static_cast<std::size_t>(!swap);
      turned += static_cast<std::size_t>(swap);
    }
  }
  return {
      .kept = kept, .turned = turned, .measured = (candidates.size() + together - 1) / together * together};
}

/// Implements ListKernels::transpose_gaps.
template <class D>
void transpose_gaps(const Quanta* by_partner, std::size_t count, Quanta* by_lane) {
  constexpr std::size_t width = width_of<D>;
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t lane = 0; lane < width; ++lane) by_lane[lane * count + k] = by_partner[k * width + lane];
  }
}

}  // namespace bench_md::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif

#pragma once

// The three stages that sort particles into slabs, columns and clusters. Only the last needs a full sort.

#include <hwy/contrib/sort/vqsort.h>

#include <array>
#include <span>

#include "kernels/cpu/key_sort.h"

namespace bench_md::cpu {

class PointSort {
 public:
  using Point = Vector3<float>;

  /// Takes a sample of the points, which must outlive the other calls. Returns the width of its middle 80%
  /// along each axis. Unlike the full extent, vapour around a dense phase does not inflate that.
  Vec3 begin(std::span<const Point> points, std::size_t members);

  /// Sorts one member's share of the points into bins along x. All members must do so before any `cut_slab`.
  void bin(std::size_t member);

  /// Gathers the points whose ranks along x are `slots` into those slots, and orders them along y far enough
  /// that each of `column_ends` has only lower points before it.
  void cut_slab(std::size_t member, Range slots, std::span<const std::size_t> column_ends);

  /// Sorts the points in `slots` along z, and returns them.
  std::span<const Keyed> sort_column(std::size_t member, Range slots);

  Work work() const;
  std::size_t bytes() const { return binned_.bytes() + items_.bytes(); }

 private:
  static constexpr std::size_t bins = 128;

  struct Member {
    std::array<Index, bins + 1> bin_starts;  ///< These count from the start of the member's share.
    Buffer<Keyed> gathered;
    Buffer<Keyed> spare;
    Buffer<Index> counts;
    hwy::Sorter sorter;
  };

  Keyed along(int axis, Index point) const;
  std::size_t bin_of(Keyed item) const;
  std::size_t points_before(std::size_t bin) const;
  static void partition(Member& own, std::span<const Keyed> from, Keyed* to,
                        std::span<const std::size_t> ends, std::size_t first_rank);

  std::span<const Point> points_;
  std::array<Keyed, bins> splitters_{};  ///< The lowest item of each bin.
  Buffer<Keyed> binned_;
  Buffer<Keyed> items_;
  PerMember<Member> members_;
};

}  // namespace bench_md::cpu

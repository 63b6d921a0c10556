#pragma once

#include <algorithm>
#include <span>

#include "kernels/cpu/buffer.h"
#include "kernels/cpu/team.h"
#include "md/thermostat.h"

namespace bench_md::cpu {

/// Sums the motion of each species on all members of a team, for the thermostat.
class TeamMotion {
 public:
  /// `add(range, sums)` must add the particles in `range` to `sums`. The members' sums are added to `motions`
  /// in a fixed order, so that every run rounds the same way.
  template <class Team, class Add>
  void measure(const Team& team, std::size_t n, std::span<Motion> motions, Add add) {
    // The padding keeps the members on separate cache lines.
    const std::size_t stride = motions.size() + 128 / sizeof(Motion);
    sums_.resize(team.size() * stride);
    for_shares(team, n, [&](std::size_t member, Range range) {
      const std::span<Motion> own = sums_.span().subspan(member * stride, motions.size());
      std::ranges::fill(own, Motion());
      add(range, own);
    });
    for (std::size_t member = 0; member < team.size(); ++member) {
      for (std::size_t type = 0; type < motions.size(); ++type) {
        motions[type].particles += sums_[member * stride + type].particles;
        motions[type].speeds_squared += sums_[member * stride + type].speeds_squared;
      }
    }
  }

 private:
  Buffer<Motion> sums_;
};

}  // namespace bench_md::cpu

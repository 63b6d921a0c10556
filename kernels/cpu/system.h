#pragma once

#include <cstdint>

#include "kernels/cpu/team.h"
#include "kernels/layout.h"
#include "kernels/pair_physics.h"
#include "kernels/variant.h"

namespace bench_md::cpu {

/// What one thread met in a force loop.
struct Tally {
  std::uint64_t visits = 0;  ///< Distances computed.
  std::uint64_t hits = 0;    ///< Forces computed.
  PairTotals totals;

  Tally& operator+=(const Tally& other) {
    visits += other.visits;
    hits += other.hits;
    totals += other.totals;
    return *this;
  }
};

/// What a textbook algorithm works on: particles in input order, inside a periodic box.
template <class LayoutType, class TeamType>
struct System {
  using Layout = LayoutType;
  using Team = TeamType;
  using Real = typename Layout::Real;
  using Vector = Vector3<Real>;

  static constexpr double vector_bytes = sizeof(Vector);

  std::size_t n = 0;
  Layout particles;
  Team team;
  Box box;
  Species species;
  Settings settings;
  LennardJones<Real> potential;
  PerMember<Tally> tallies;
  Work work;

  /// Runs `task(member)`, which returns its Tally, on the whole team.
  template <class Task>
  Tally tally(Task task) {
    team.run([&](std::size_t member) { tallies[member] = task(member); });
    return tallies.sum();
  }

  Work particle_pass(int read, int written, double flops_each = 0) const {
    return n * pass_work<Layout>(read, written, flops_each);
  }
};

/// The force at separation `d`, for a pair within the cutoff.
template <bool with_totals, class Real>
[[gnu::always_inline]] inline Vector3<Real> pair_force(const LennardJones<Real>& potential, Vector3<Real> d,
                                                       Real r_squared, PairTotals& totals) {
  const Real inverse_r2 = Real(1) / r_squared;
  if constexpr (with_totals) totals += potential.totals(inverse_r2);
  return potential.force_over_r(inverse_r2) * d;
}

}  // namespace bench_md::cpu

#pragma once

#include <cstdint>

#include "kernels/cpu/buffer.h"
#include "kernels/cpu/team.h"
#include "kernels/cpu/team_motion.h"
#include "kernels/cpu/vector_pair_table.h"
#include "kernels/layout.h"
#include "kernels/species_pairs.h"
#include "kernels/variant.h"

namespace bench_md::cpu {

/// The counts and energies that one thread gathers in a force loop.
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

/// The built-in type that vector code uses for Real. The two differ only in the tests that count FLOPs.
template <class Real>
using Native = std::conditional_t<sizeof(Real) == sizeof(float), float, double>;

/// The data that a textbook algorithm works on. The particles are in input order and inside the box.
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
  Species species;  ///< The first species, which is the only one unless it is a mixture.
  Settings settings;
  LennardJones<Real> potential;  ///< The potential of the first species with itself.
  PerMember<Tally> tallies;
  Work work;

  std::vector<Species> all_species;
  Buffer<std::uint16_t> types;
  /// These three are empty unless it is a mixture. The last two hold the MixingTerms of each particle.
  std::vector<MixedPotential<Real>> table;
  Buffer<Native<Real>> half_sigmas, root_epsilons;
  TeamMotion team_motion;
  VectorPairTable<Native<Real>> vector_table;

  bool is_mixture() const { return !table.empty(); }

  /// Returns `loop(pairs)`, where `pairs` is a OneSpecies or a Mixture.
  template <class Loop>
  auto with_pairs(Loop loop) const {
    if (!is_mixture()) return loop(OneSpecies<Real>{potential});
    return loop(Mixture<Real>{potential.cutoff_squared(), table.data(), types.data(),
                              static_cast<Index>(all_species.size())});
  }

  /// Runs `task(member)`, which returns its Tally, on the whole team.
  template <class Task>
  Tally tally(Task task) {
    team.run([&](std::size_t member) { tallies[member] = task(member); });
    return tallies.sum();
  }

  /// Returns the work of one pass over all particles.
  Work particle_pass(ParticlePass pass) const { return particle_pass(pass.read, pass.written, pass.flops); }
  Work particle_pass(int read, int written, double flops_each = 0) const {
    return n * pass_work<Layout>(read, written, flops_each);
  }
};

/// Expands `X(System)` for every System of our own variants. Code that depends on the System alone is
/// compiled once for each, in shared_instances.cpp, and not again in every variant's file.
#define BENCH_MD_FOR_EACH_CPU_SYSTEM(X) \
  X(System<Aos<double>, Serial>)        \
  X(System<Aos<double>, OpenMp>)        \
  X(System<Soa<double>, Serial>)        \
  X(System<Soa<double>, OpenMp>)        \
  X(System<Aos<float>, Serial>)         \
  X(System<Aos<float>, OpenMp>)         \
  X(System<Soa<float>, Serial>)         \
  X(System<Soa<float>, OpenMp>)

/// This is force_of_pair for the CPU's loops. `Sums` is PairSums, or the slower PairTotals.
template <bool with_totals, class Real, class Sums>
[[gnu::always_inline]] inline Vector3<Real> pair_force(const LennardJones<Real>& potential, Vector3<Real> d,
                                                       Real r_squared, Sums& sums) {
  return force_of_pair<with_totals>(potential, d, r_squared, sums);
}

template <bool with_totals, class Real, class Sums>
[[gnu::always_inline]] inline Vector3<Real> pair_force(const MixedPotential<Real>& potential, Vector3<Real> d,
                                                       Real r_squared, Sums& sums) {
  return force_of_pair<with_totals>(potential, d, r_squared, sums);
}

}  // namespace bench_md::cpu

#pragma once

// The `cluster` algorithm: a neighbour list of groups of particles, laid out for SIMD vectors.
//
// A list of single particles makes a vector loop gather every partner. This algorithm instead sorts the
// particles into small spatial clusters and lists pairs of clusters, so that a partner is one aligned load.
// The idea is that of the cluster-pair algorithm of GROMACS:
//
//   S. Páll and B. Hess, "A flexible algorithm for calculating pair interactions on SIMD architectures",
//   Computer Physics Communications 184, 2641-2650 (2013), doi:10.1016/j.cpc.2013.06.003.
//
// A cluster has as many particles as a vector has lanes, and is stored as [x...][y...][z...]. Its row of the
// list holds its partner clusters. A tile is one particle against one partner, which is one vector of pairs.
//
//                            the partners in the row of cluster A
//                             B           C           D
//                        b0 b1 b2 b3 c0 c1 c2 c3 d0 d1 d2 d3
//                       +-----------+-----------+-----------+
//                    a0 |###  0  ###|    35     |    90     |    Each box is a tile, and shows its gap.
//     the particles  a1 |###  0  ###|###  8  ###|    61     |
//     of cluster A   a2 |###  4  ###|    27     |   127     |    ### marks the tiles that are computed once
//                    a3 |    19     |###  0  ###|    44     |    the two sides have together moved 10 quanta.
//                       +-----------+-----------+-----------+
//
// The gap of a tile is how far beyond the cutoff its nearest pair was when the list was built. A particle's
// position at that time is its anchor. A tile can hold a pair within the cutoff only once its two sides have
// together moved that far from their anchors, and until then the force loop skips it. So a wide skin, which
// makes rebuilds rare, costs the force loop little. Gaps and movements are bytes, in quanta of 1/120 of the
// skin. Gaps are rounded down and movements up, so that no pair is missed.
//
// Each thread owns a run of clusters, which is a compact block of space. For a partner that belongs to
// another thread or lies across a periodic boundary, it uses a ghost: a private, shifted copy, whose force is
// added to the original afterwards. So the force loop uses Newton's third law, yet needs no atomics and no
// minimum image.
//
//   a build   sort into clusters         cluster_tiling.h, point_sort.h, cluster_particles.h
//             find candidate partners    cluster_search.h, boxes-inl.h
//             measure gaps, make rows    cluster_list.h, gaps-inl.h
//             balance the threads        team_lists.h, domain_curve.h
//   a step    kick, drift, measure       motion-inl.h; then a build, if the skin is used up
//             refresh the ghosts         ghosts-inl.h
//             select and compute tiles   forces-inl.h, tiles-inl.h, species-inl.h

#include <typeinfo>

#include "kernels/cpu/cluster/cluster_particles.h"
#include "kernels/cpu/cluster/team_lists.h"
#include "kernels/cpu/team_motion.h"
#include "kernels/registry.h"
#include "kernels/stepper.h"

namespace bench_md::cpu {

Algorithm cluster_algorithm();

/// The cluster algorithm in one process. The MPI variant adds its messages by overriding the protected
/// functions.
template <class Real>
class ClusterVariant : public Stepper {
 public:
  void load(const State& state, const Settings& settings) override;
  void build_neighbors() override;
  void compute_forces() override { evaluate(false); }
  PairTotals compute_forces_and_totals() override { return totals_of(evaluate(true)); }
  void integrate(double dt) override;
  void store(Snapshot& snapshot) const override { particles_.store(team_, snapshot, force_unit_); }

  Work work() const override { return work_; }
  std::size_t working_set_bytes() const override { return particles_.bytes() + lists_.bytes(); }

 protected:
  /// Removes the particles that have left this process's part of the box. A build calls it before it sorts
  /// them.
  virtual void drop_leavers();

  /// Whether a particle that flows out keeps its slot until the next build, marked as retired, or forces a
  /// build at once. A derived class must opt in, as its `drop_leavers` must not count such a particle again.
  virtual bool retires_leavers() const { return typeid(*this) == typeid(ClusterVariant); }

  /// Gives every ghost its place, and readies the arrays for a step. A build calls it once `lists_` is built.
  virtual void finish_build();

  /// This is the name that version 0.2.0 gave `finish_build`. A build goes through it, so overriding either
  /// works.
  virtual void settle() { finish_build(); }

  /// Runs the force loop once. Part of the forces is left on the ghosts of `lists_`, for
  /// `collect_ghost_forces`.
  virtual TileSums run_tiles(bool with_totals, bool clear_first);

  /// These combine this rank's result with those of all other ranks. A single process has nothing to add.
  virtual Movement overall(const Movement& movement) { return movement; }
  virtual PairSums overall(const PairSums& sums) { return sums; }

  template <class Task>
  void on_own_clusters(Task task) const {
    team_.run([&](std::size_t member) { task(member, own_[member]); });
  }

  TileSums tiles_of(const ClusterRows& rows, bool with_totals) const;
  void collect_ghost_forces(const TeamLists& lists, Range originals) const;
  GapQuery gap_query() const {
    return {.positions = particles_.arrays().anchors,
            .shifts = &shifts_,
            .cutoff = cutoff_,
            .quantum = quantum()};
  }
  double quantum() const { return skin_ / quanta_per_skin; }
  Work tile_work(const TileSums& sums, const TeamLists& lists) const;

  /// Returns the work for one particle of a ghost: refreshing it, and returning its force to the original.
  static constexpr Work ghost_work() {
    constexpr double vector = ClusterParticles<Real>::vector_bytes;
    constexpr Work copy_shifted_position = sweep(2 * vector, vector_add_flops);
    constexpr Work clear_force = sweep(vector);
    constexpr Work return_force = sweep(vector + updated(vector), vector_add_flops);
    return copy_shifted_position + clear_force + return_force;
  }

  ClusterKernels<Real> kernels_{};
  OpenMp team_;
  /// The box of the search. It is periodic only along axes on which this process meets its own images.
  Box search_box_;
  ImageShifts shifts_;
  Walls<Real> walls_;
  double cutoff_ = 0;
  double skin_ = 0;
  double force_unit_ = 1;  ///< A stored force of 1 stands for this force.

  ClusterParticles<Real> particles_;
  TeamLists lists_;
  PerMember<TileSums> tile_sums_;
  Work work_;

 private:
  PairTotals take_steps(std::int64_t steps, double dt, bool with_totals) override;
  void measure_motion(std::span<Motion> motions) override;
  void scale_velocities(std::span<const double> factors) override;

  void share_clusters();
  void build_own_lists();
  void collect_own_ghost_forces(std::size_t member) const;
  bool lists_are_stale(const Movement& movement) const;
  TileSums evaluate(bool with_totals);
  double add_field();
  PairTotals totals_of(const TileSums& sums);
  DriftStep drift_step(double kick_dt, double dt, bool clear_forces) const;
  Movement kick_and_drift(Range clusters, const DriftStep& step) const;
  std::size_t slots() const { return particles_.clusters() * kernels_.list.width; }

  LennardJones<Real> potential_;
  /// The potential of each species with itself, which the soft walls use.
  std::vector<LennardJones<Real>> own_potentials_;
  VectorPairTable<Real> table_;
  double first_mass_ = 1;
  double longest_move_ = 0;
  bool plain_ = true;
  bool mixture_ = false;
  bool has_field_ = false;
  bool has_cutoff_ = true;
  /// The particles that have flowed out since the last build, and still have their slots.
  std::size_t retired_ = 0;
  bool may_have_leavers_ = false;

  ClusterShares shares_;
  std::vector<Range> own_;
  PerMember<Movement> movements_;
  PerMember<double> wall_forces_;
  TeamMotion team_motion_;
};

extern template class ClusterVariant<double>;
extern template class ClusterVariant<float>;

}  // namespace bench_md::cpu

#pragma once

#include "kernels/cpu/cluster/cluster_particles.h"
#include "kernels/cpu/cluster/team_lists.h"
#include "kernels/registry.h"
#include "kernels/stepper.h"

namespace bench_md::cpu {

Algorithm cluster_algorithm();

/// The cluster algorithm in one process. The distributed variant adds its exchanges through the protected
/// part.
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
  /// Before the particles are sorted.
  virtual void drop_leavers();

  /// After the own lists are built: gives every ghost its place, and readies the arrays for a step.
  virtual void settle();

  /// The force loop of one evaluation. Leaves part of the forces on the ghosts of `lists_`.
  virtual TileSums run_tiles(bool with_totals, bool clear_first);

  /// From this rank's to those of all.
  virtual Movement overall(const Movement& movement) { return movement; }
  virtual PairSums overall(const PairSums& sums) { return sums; }

  template <class Task>
  void on_own_clusters(Task task) const {
    team_.run([&](std::size_t member) { task(member, own_[member]); });
  }

  TileSums tiles_of(const ClusterRows& rows, bool with_totals) const;
  void collect_ghost_forces(const TeamLists& lists, Range originals) const;
  GapQuery gap_query() const { return {particles_.arrays().anchors, &shifts_, cutoff_, quantum()}; }
  double quantum() const { return skin_ / quanta_per_skin; }
  Work tile_work(const TileSums& sums, const TeamLists& lists) const;

  ClusterKernels<Real> kernels_{};
  OpenMp team_;
  Box search_box_;  ///< Periodic where this process meets its own images.
  ImageShifts shifts_;
  Walls<Real> walls_;
  double cutoff_ = 0;
  double skin_ = 0;
  double force_unit_ = 1;  ///< What a stored force of 1 stands for.

  ClusterParticles<Real> particles_;
  TeamLists lists_;
  PerMember<TileSums> tile_sums_;
  Work work_;

 private:
  PairTotals take_steps(std::int64_t steps, double dt, bool with_totals) override;
  void measure_motion(std::span<Motion> motions) override;
  void scale_velocities(std::span<const double> factors) override;

  void build_own_lists();
  TileSums evaluate(bool with_totals);
  double add_field();
  PairTotals totals_of(const TileSums& sums);
  DriftStep drift_step(double kick_dt, double dt, bool clear_forces) const;
  Movement kick_and_drift(Range clusters, const DriftStep& step) const;
  std::size_t slots() const { return particles_.clusters() * kernels_.list.width; }

  LennardJones<Real> potential_;
  std::vector<LennardJones<Real>> own_potentials_;  ///< Each species with itself, for the soft walls.
  double first_mass_ = 1;
  double longest_move_ = 0;
  bool plain_ = true;
  bool mixture_ = false;
  bool has_field_ = false;
  bool has_cutoff_ = true;

  ClusterShares shares_;
  std::vector<Range> own_;
  PerMember<Movement> movements_;
  PerMember<double> pushes_;
};

extern template class ClusterVariant<double>;
extern template class ClusterVariant<float>;

}  // namespace bench_md::cpu

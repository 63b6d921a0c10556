#include <cmath>
#include <memory>

#include "kernels/cpu/cluster/cluster_list.h"
#include "kernels/cpu/cluster/cluster_particles.h"
#include "kernels/registry.h"

namespace bench_md::cpu {
namespace {

constexpr double default_skin = 0.6;  // In units of sigma.

template <class Real>
class Cluster : public Variant {
 public:
  void load(const State& state, const Settings& settings) override {
    kernels_ = cluster_kernels<Real>();
    team_ = OpenMp(settings.threads);
    shifts_ = image_shifts(state.box);
    const Species& species = state.species.front();
    potential_ = {species, settings.cutoff};
    acceleration_unit_ = potential_.repulsion() / species.mass;
    cutoff_ = settings.cutoff;
    // The search covers one periodic image in each direction, so its reach must stay below a side.
    skin_ = std::clamp(settings.skin.value_or(default_skin * species.sigma), 1e-3 * cutoff_,
                       0.45 * state.box.shortest_side());
    lists_.resize(team_.size());
    sums_.resize(team_.size());
    movements_.resize(team_.size());
    build_work_.resize(team_.size());
    particles_.load(team_, state, kernels_.list.width);
    work_ = {};
    steps_done_ = 0;
  }

  void build_neighbors() override {
    work_ += particles_.sort(team_);
    const GapQuery query{particles_.arrays().anchors, &shifts_, cutoff_, quantum()};
    on_own_clusters([&](std::size_t member, Range own) {
      build_work_[member] =
          lists_[member].build(own, particles_.tiling(), particles_.box(), query, kernels_.list);
    });
    team_.run([&](std::size_t member) {
      lists_[member].place_ghosts(particles_.clusters() + ghosts_before(member));
    });
    work_ += particles_.settle(team_, ghosts_before(team_.size())) + build_work_.sum() +
             Work{.neighbor_builds = 1};
  }

  void compute_forces() override { evaluate(kernels_.forces); }

  PairTotals compute_forces_and_totals() override {
    const TileSums sums = evaluate(kernels_.forces_and_totals);
    return potential_.totals(sums.inverse_r12, sums.inverse_r6, sums.pairs);
  }

  void integrate(double dt) override {
    on_own_clusters([&](std::size_t, Range own) {
      kernels_.kick_and_drift(particles_.arrays(), own,
                              {acceleration_unit_ * dt / 2, dt, cutoff_, quantum(), false});
    });
    on_own_clusters([&](std::size_t, Range own) {
      kernels_.kick(particles_.arrays(), own, acceleration_unit_ * dt / 2);
    });
    work_ += slots() * (drift_work + kick_work);
  }

  // Between two force evaluations, one pass does both half kicks and the drift, and clears the forces.
  void advance(std::int64_t steps, double dt) override {
    if (steps == 0) return;
    for (std::int64_t step = 0; step < steps; ++step) {
      const DriftStep drift{acceleration_unit_ * (step == 0 ? dt / 2 : dt), dt, cutoff_, quantum(), true};
      on_own_clusters([&](std::size_t member, Range own) {
        if (step > 0) collect_ghost_forces(own);
        movements_[member] = kernels_.kick_and_drift(particles_.arrays(), own, drift);
      });
      work_ += slots() * (drift_work + sweep(vector_bytes));
      ++steps_done_;
      const Movement movement = movements_.sum();
      if (movement.blown_up) fail_blown_up(steps_done_);
      const bool stale = std::sqrt(movement.largest) + std::sqrt(movement.second) >= skin_;
      if (stale) build_neighbors();
      run_tiles(kernels_.forces, /*clear_first=*/stale);
    }
    on_own_clusters([&](std::size_t, Range own) {
      collect_ghost_forces(own);
      kernels_.kick(particles_.arrays(), own, acceleration_unit_ * dt / 2);
    });
    work_ += slots() * kick_work;
  }

  void store(Snapshot& snapshot) const override { particles_.store(team_, snapshot, potential_.repulsion()); }

  Work work() const override { return work_; }
  std::size_t working_set_bytes() const override { return particles_.bytes() + list_bytes(); }

 private:
  using Forces = typename ClusterKernels<Real>::Forces;

  static constexpr double vector_bytes = ClusterParticles<Real>::vector_bytes;
  static constexpr Work drift_work = sweep(6 * vector_bytes + 1, 6 + 6 + 5 + 8 + 3);
  static constexpr Work kick_work = sweep(3 * vector_bytes, 6);

  std::size_t slots() const { return particles_.clusters() * kernels_.list.width; }
  double quantum() const { return skin_ / quanta_per_skin; }

  template <class Task>
  void on_own_clusters(Task task) const {
    for_shares(team_, particles_.clusters(), task);
  }

  std::size_t ghosts_before(std::size_t member) const {
    std::size_t ghosts = 0;
    for (std::size_t other = 0; other < member; ++other) ghosts += lists_[other].ghosts().keys.size();
    return ghosts;
  }

  std::size_t list_bytes() const {
    std::size_t bytes = 0;
    for (std::size_t member = 0; member < lists_.size(); ++member) bytes += lists_[member].bytes();
    return bytes;
  }

  /// Leaves part of the forces on the ghosts.
  TileSums run_tiles(Forces kernel, bool clear_first) {
    on_own_clusters([&](std::size_t member, Range own) {
      if (clear_first) particles_.clear_forces(own);
      kernels_.refresh_ghosts(particles_.arrays(), lists_[member].ghosts(), shifts_);
      sums_[member] = kernel(particles_.arrays(), lists_[member].rows(), potential_);
    });
    const TileSums sums = sums_.sum();
    const std::size_t lanes = kernels_.list.width;
    work_ += sums.vector_flops * lanes * Work{.flops = 1} +
             sums.tiles * lanes * Work{.bytes_requested = 3 * vector_bytes, .pair_visits = 1} +
             list_bytes() * sweep(1) + slots() * sweep((clear_first ? 4 : 3) * vector_bytes) +
             slots() * lanes * Work{.bytes_requested = 2 * vector_bytes} +
             ghosts_before(team_.size()) * lanes *
                 (sweep(6 * vector_bytes, 6) + Work{.bytes_streamed = 3 * vector_bytes});
    return sums;
  }

  void collect_ghost_forces(Range own) const {
    for (std::size_t member = 0; member < lists_.size(); ++member) {
      kernels_.return_ghost_forces(particles_.arrays(), lists_[member].ghosts(), own);
    }
  }

  TileSums evaluate(Forces kernel) {
    const TileSums sums = run_tiles(kernel, /*clear_first=*/true);
    on_own_clusters([&](std::size_t, Range own) { collect_ghost_forces(own); });
    return sums;
  }

  ClusterKernels<Real> kernels_{};
  OpenMp team_;
  ImageShifts shifts_;
  LennardJones<Real> potential_;
  double acceleration_unit_ = 0;
  double cutoff_ = 0;
  double skin_ = 0;

  ClusterParticles<Real> particles_;
  PerMember<ClusterList> lists_;
  PerMember<TileSums> sums_;
  PerMember<Movement> movements_;
  PerMember<Work> build_work_;
  Work work_;
  std::int64_t steps_done_ = 0;
};

template <class Real>
bool register_cluster() {
  const Algorithm algorithm{.name = "cluster",
                            .description = "The tuned path: SIMD clusters, a gap-pruned list, the third law",
                            .largest_sensible_n = largest_n_in<Real>};
  return register_variant({.backend = OpenMp::name,
                           .algorithm = algorithm,
                           .layout = "aosoa",
                           .precision = precision_name<Real>,
                           .make = [] { return std::make_unique<Cluster<Real>>(); },
                           .threaded = true});
}

const bool registered = register_cluster<double>() && register_cluster<float>();

}  // namespace
}  // namespace bench_md::cpu

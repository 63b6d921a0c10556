#include "kernels/cpu/cluster/cluster_variant.h"

#include <cmath>
#include <utility>

namespace bench_md::cpu {
namespace {

/// In units of sigma. It can be wide because the force loop skips the tiles whose gaps are still open.
constexpr double default_skin = 0.6;

template <class Real>
constexpr double vector_bytes = ClusterParticles<Real>::vector_bytes;

// These give the work for one particle.

/// A kick reads the force and updates the velocity.
template <class Real>
constexpr Work kick_work = sweep(vector_bytes<Real> + updated(vector_bytes<Real>), kick_flops);
/// Measuring the movement reads the anchor and writes one byte.
template <class Real>
constexpr Work movement_work = sweep(vector_bytes<Real> + sizeof(Quanta), distance_flops + to_quanta_flops);
template <class Real>
constexpr Work kick_and_drift_work =
    kick_work<Real> +
    sweep(updated(vector_bytes<Real>), drift_flops + blow_up_test_flops) + movement_work<Real>;

}  // namespace

Algorithm cluster_algorithm() {
  return with_walls_and_mixtures(
      {.name = "cluster",
       .description = "The tuned path: SIMD clusters, a gap-pruned list, the third law",
       .without_cutoff = true,
       .full_time_loop = true,
       .default_skin = default_skin,
       .bytes_per_particle = 150,
       .bytes_per_pair = 1.2});
}

template <class Real>
void ClusterVariant<Real>::load(const State& state, const Settings& settings) {
  begin_run(state, settings);
  kernels_ = cluster_kernels<Real>();
  team_ = OpenMp(settings.threads);
  search_box_ = state.box;
  shifts_ = image_shifts(state.box);
  walls_ = Walls<Real>(state);
  plain_ = is_plain(state);
  mixture_ = state.is_mixture();
  has_field_ = state.has_field();
  has_cutoff_ = !std::isinf(settings.cutoff);
  longest_move_ = longest_move(state.box, settings.cutoff);

  // The cutoff is limited to the box's diagonal. That excludes no real pair, but keeps the dummy particles in
  // empty lanes out of reach.
  cutoff_ = std::min(settings.cutoff, 1.001 * std::sqrt(squared_norm(state.box.sides)));
  const Species& species = state.species.front();
  potential_ = LennardJones<Real>(species, settings.cutoff).reaching(cutoff_);
  own_potentials_.clear();
  for (std::size_t type = 0; type < state.species.size(); ++type)
    own_potentials_.push_back(potential_between<Real>(state, type, type, settings.cutoff));
  table_.load(state, settings.cutoff, cutoff_);
  force_unit_ = mixture_ ? 1 : potential_.repulsion();
  first_mass_ = species.mass;
  // The search covers one periodic image in each direction, so its reach must stay below a side.
  skin_ = std::min(std::max(settings.skin.value_or(default_skin * species.sigma), 1e-3 * cutoff_),
                   0.45 * std::min(state.box.shortest_period(), state.box.longest_side()));

  shares_.reset(team_.size());
  own_.assign(team_.size(), {});
  tile_sums_.resize(team_.size());
  movements_.resize(team_.size());
  wall_forces_.resize(team_.size());
  particles_.load(team_, state, kernels_.list.width, /*with_parameters=*/!plain_);
  retired_ = 0;
  may_have_leavers_ = state.box.has(Boundary::outflow);
  work_ = {};
}

template <class Real>
void ClusterVariant<Real>::drop_leavers() {
  if (!std::exchange(may_have_leavers_, false)) return;
  particles_.remove_if([&](const ClusterParticle<Real>& particle) {
    const bool out = walls_.flowed_out(particle.position);
    sums_.lost += out && !particle.tag.retired ? 1 : 0;
    return out;
  });
}

template <class Real>
void ClusterVariant<Real>::share_clusters() {
  for (std::size_t member = 0; member < own_.size(); ++member)
    own_[member] = shares_.of(member, particles_.clusters());
}

template <class Real>
void ClusterVariant<Real>::build_own_lists() {
  work_ += lists_.build(team_, [&](ClusterList& list, std::size_t member) {
    return list.build(own_[member], particles_.tiling(), search_box_, gap_query(), kernels_.list);
  });
}

template <class Real>
void ClusterVariant<Real>::build_neighbors() {
  drop_leavers();
  retired_ = 0;
  share_clusters();
  // Without a cutoff every cluster meets every other, so the shape of a domain does not matter.
  work_ += has_cutoff_ ? particles_.sort(team_, own_) : particles_.sort(team_);
  build_own_lists();
  // Without a cutoff the rows shorten like those of a triangle, and no later build will correct the
  // imbalance. So the lists are built again at once.
  if (shares_.balance(lists_.all(), particles_.clusters()) > 1.1 && !has_cutoff_) {
    share_clusters();
    build_own_lists();
  }
  settle();
  ++work_.neighbor_builds;
}

template <class Real>
void ClusterVariant<Real>::finish_build() {
  work_ += particles_.start_from_anchors(
      team_, lists_.place_ghosts(team_, particles_.clusters()) - particles_.clusters());
  if (!particles_.has_parameters()) return;
  team_.run([&](std::size_t member) { particles_.copy_parameters(lists_[member].ghosts()); });
}

template <class Real>
DriftStep ClusterVariant<Real>::drift_step(double kick_dt, double dt, bool clear_forces) const {
  return {.kick = force_unit_ / first_mass_ * kick_dt,
          .dt = dt,
          .cutoff = longest_move_,
          .quantum = quantum(),
          .clear_forces = clear_forces};
}

template <class Real>
Movement ClusterVariant<Real>::kick_and_drift(Range clusters, const DriftStep& step) const {
  return plain_ ? kernels_.kick_and_drift(particles_.arrays(), clusters, step)
                : kernels_.kick_and_drift_within(particles_.arrays(), clusters, step, &walls_);
}

template <class Real>
void ClusterVariant<Real>::integrate(double dt) {
  const DriftStep step = drift_step(dt / 2, dt, /*clear_forces=*/false);
  may_have_leavers_ = particles_.box().has(Boundary::outflow);
  on_own_clusters([&](std::size_t, Range own) { kick_and_drift(own, step); });
  on_own_clusters([&](std::size_t, Range own) { kernels_.kick(particles_.arrays(), own, step.kick); });
  work_ += slots() * (kick_and_drift_work<Real> + kick_work<Real>);
}

// Without a cutoff no list grows stale, but it is built again once many of its lanes are idle.
template <class Real>
bool ClusterVariant<Real>::lists_are_stale(const Movement& movement) const {
  if (movement.flowed_out && !retires_leavers()) return true;
  if (!has_cutoff_) return retired_ > particles_.size() / 16;
  return std::sqrt(movement.largest) + std::sqrt(movement.second) >= skin_;
}

// Between two force evaluations, one pass does both half kicks and the drift, and clears the forces.
template <class Real>
PairTotals ClusterVariant<Real>::take_steps(std::int64_t steps, double dt, bool with_totals) {
  TileSums sums;
  enter(Phase::integrate);
  for (std::int64_t step = 0; step < steps; ++step) {
    const DriftStep drift = drift_step(step == 0 ? dt / 2 : dt, dt, /*clear_forces=*/true);
    on_own_clusters([&](std::size_t member, Range own) {
      if (step > 0) collect_own_ghost_forces(member);
      Movement& moved = movements_[member] = kick_and_drift(own, drift);
      if (moved.flowed_out && retires_leavers())
        moved.retired = particles_.retire_leavers(own, walls_, 2 * cutoff_);
    });
    work_ += slots() * (kick_and_drift_work<Real> + sweep(vector_bytes<Real>));
    ++steps_done_;
    const Movement here = movements_.sum();
    sums_.wall_impulse += first_mass_ * here.rebound;
    sums_.lost += here.retired;
    retired_ += here.retired;
    may_have_leavers_ = may_have_leavers_ || here.flowed_out;
    const Movement movement = overall(here);
    if (movement.blown_up) fail_blown_up(steps_done_);
    enter(Phase::neighbor);
    const bool stale = lists_are_stale(movement);
    if (stale) build_neighbors();
    enter(Phase::force);
    sums = run_tiles(with_totals, /*clear_first=*/stale);
    sums_.wall_impulse += dt * add_field();
    enter(Phase::integrate);
  }
  on_own_clusters([&](std::size_t member, Range own) {
    collect_own_ghost_forces(member);
    kernels_.kick(particles_.arrays(), own, drift_step(dt / 2, dt, /*clear_forces=*/false).kick);
  });
  work_ += slots() * kick_work<Real>;
  return with_totals ? totals_of(sums) : PairTotals();
}

template <class Real>
TileSums ClusterVariant<Real>::tiles_of(const ClusterRows& rows, bool with_totals) const {
  if (table_.rows().values != nullptr) {
    ClusterArrays<Real> arrays = particles_.arrays();
    arrays.table = table_.rows();
    return (with_totals ? kernels_.table_forces_and_totals : kernels_.table_forces)(arrays, rows, potential_);
  }
  const auto pure = with_totals ? kernels_.forces_and_totals : kernels_.forces;
  const auto mixed = with_totals ? kernels_.mixed_forces_and_totals : kernels_.mixed_forces;
  return (mixture_ ? mixed : pure)(particles_.arrays(), rows, potential_);
}

template <class Real>
TileSums ClusterVariant<Real>::run_tiles(bool with_totals, bool clear_first) {
  on_own_clusters([&](std::size_t member, Range own) {
    if (clear_first) particles_.clear_forces(own);
    kernels_.refresh_ghosts(particles_.arrays(), lists_[member].ghosts(), shifts_);
    tile_sums_[member] = tiles_of(lists_[member].rows(), with_totals);
  });
  const TileSums sums = tile_sums_.sum();
  work_ += tile_work(sums, lists_) + slots() * sweep(clear_first ? vector_bytes<Real> : 0);
  return sums;
}

template <class Real>
Work ClusterVariant<Real>::tile_work(const TileSums& sums, const TeamLists& lists) const {
  constexpr double vector = vector_bytes<Real>;
  const std::size_t lanes = kernels_.list.width;
  const double parameters = mixture_ ? 2 * sizeof(Real) : 0;
  // The force loop reads a particle's position and updates its force.
  constexpr double particle_bytes = vector + updated(vector);
  const Work tile_lane{.bytes_requested = particle_bytes + parameters, .pair_visits = 1};
  // A row's force is stored lane by lane, and loaded again to be summed.
  constexpr Work row_lane{.bytes_requested = 2 * vector};
  return sums.vector_flops * lanes * Work{.flops = 1} + sums.tiles * lanes * tile_lane +
         lists.bytes() * sweep(1) + slots() * sweep(particle_bytes + parameters) +
         slots() * lanes * row_lane +
         lists.ghosts() * lanes * (ghost_work() + Work{.bytes_streamed = particle_bytes});
}

template <class Real>
void ClusterVariant<Real>::collect_ghost_forces(const TeamLists& lists, Range originals) const {
  for (std::size_t member = 0; member < team_.size(); ++member)
    kernels_.return_ghost_forces(particles_.arrays(), lists[member].ghosts(), originals);
}

template <class Real>
void ClusterVariant<Real>::collect_own_ghost_forces(std::size_t member) const {
  // A derived class may have put in the kernels of version 0.2.0, which lack this one.
  if (kernels_.add_linked_forces == nullptr) return collect_ghost_forces(lists_, own_[member]);
  kernels_.add_linked_forces(particles_.arrays().forces, lists_.links_to(member));
}

template <class Real>
TileSums ClusterVariant<Real>::evaluate(bool with_totals) {
  const TileSums sums = run_tiles(with_totals, /*clear_first=*/true);
  team_.run([&](std::size_t member) { collect_own_ghost_forces(member); });
  add_field();
  return sums;
}

/// Adds the external force and that of the soft walls. Returns the total force on those walls.
template <class Real>
double ClusterVariant<Real>::add_field() {
  if (!has_field_) return 0;
  on_own_clusters([&](std::size_t member, Range own) {
    Real push = 0;
    particles_.add_forces(
        own, [&, scale = static_cast<Real>(1 / force_unit_)](Vector3<Real> position, std::uint16_t type) {
          return scale * walls_.field(position, own_potentials_[type], push);
        });
    wall_forces_[member] = push;
  });
  work_ += particles_.size() * sweep(vector_bytes<Real> + updated(vector_bytes<Real>) + sizeof(ParticleTag),
                                     field_flops + vector_scale_flops);
  return wall_forces_.sum();
}

template <class Real>
PairTotals ClusterVariant<Real>::totals_of(const TileSums& sums) {
  return overall(mixture_ ? sums.mixed : potential_.sums(sums.inverse_r12, sums.inverse_r6, sums.pairs))
      .totals();
}

template <class Real>
void ClusterVariant<Real>::measure_motion(std::span<Motion> motions) {
  team_motion_.measure(team_, particles_.size(), motions,
                       [&](Range own, std::span<Motion> sums) { particles_.measure_motion(own, sums); });
  work_ += particles_.size() * sweep(vector_bytes<Real> + sizeof(ParticleTag), kinetic_sum_flops);
}

template <class Real>
void ClusterVariant<Real>::scale_velocities(std::span<const double> factors) {
  particles_.scale_velocities(team_, factors);
  work_ += particles_.size() * sweep(updated(vector_bytes<Real>) + sizeof(ParticleTag), vector_scale_flops);
}

template class ClusterVariant<double>;
template class ClusterVariant<float>;

}  // namespace bench_md::cpu

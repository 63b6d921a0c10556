#include <cmath>
#include <memory>

#include "kernels/cpu/cluster/cluster_list.h"
#include "kernels/registry.h"

namespace bench_md::cpu {
namespace {

constexpr double default_skin = 0.6;  // In units of sigma.

class Cluster : public Variant {
 public:
  void load(const State& state, const Settings& settings) override {
    kernels_ = cluster_kernels();
    team_ = OpenMp(settings.threads);
    n_ = state.size();
    clusters_ = (n_ + width() - 1) / width();
    box_ = state.box;
    shifts_ = image_shifts(box_);
    const Species& species = state.species.front();
    potential_ = {species, settings.cutoff};
    acceleration_unit_ = potential_.repulsion() / species.mass;
    cutoff_ = settings.cutoff;
    // The search covers one periodic image in each direction, so its reach must stay below a side.
    skin_ = std::clamp(settings.skin.value_or(default_skin * species.sigma), 1e-3 * cutoff_,
                       0.45 * box_.shortest_side());

    lists_.resize(team_.size());
    sums_.resize(team_.size());
    movements_.resize(team_.size());
    build_work_.resize(team_.size());
    for (Buffer<double>* array : {&positions_, &velocities_, &forces_, &anchors_})
      array->resize(clusters_ * stride());
    for (Buffer<Index>* array : {&ids_, &spare_ids_}) array->resize(n_);
    points_.resize(n_);
    particle_moved_.resize(clusters_ * width());
    for_each_index(team_, n_, [&](std::size_t i) {
      put(positions_, i, state.positions[i]);
      put(velocities_, i, state.velocities[i]);
      put(forces_, i, {});
      ids_[i] = static_cast<Index>(i);
    });
    work_ = {};
    steps_done_ = 0;
  }

  void build_neighbors() override {
    sort_particles();
    const GapQuery query{anchors_.data(), shifts_.data(), cutoff_, quantum()};
    for_shares(team_, clusters_, [&](std::size_t member, Range own) {
      build_work_[member] = lists_[member].build(own, tiling_, box_, query, kernels_);
    });

    ghosts_ = ghosts_before(team_.size());
    for (Buffer<double>* array : {&positions_, &forces_}) {
      array->clear();
      array->resize((clusters_ + ghosts_) * stride());
    }
    cluster_moved_.resize(clusters_ + ghosts_);
    for_shares(team_, clusters_, [&](std::size_t member, Range own) {
      lists_[member].place_ghosts(clusters_ + ghosts_before(member));
      std::copy_n(anchors_.data() + own.begin * stride(), own.size() * stride(),
                  positions_.data() + own.begin * stride());
      std::fill_n(particle_moved_.data() + own.begin * width(), own.size() * width(), 1);
      std::fill_n(cluster_moved_.data() + own.begin, own.size(), 1);
    });
    work_ += build_work_.sum() + n_ * sweep(2 * vector_bytes) + Work{.neighbor_builds = 1};
  }

  void compute_forces() override { evaluate(kernels_.forces); }

  PairTotals compute_forces_and_totals() override {
    const TileSums sums = evaluate(kernels_.forces_and_totals);
    return potential_.totals(sums.inverse_r12, sums.inverse_r6, sums.pairs);
  }

  void integrate(double dt) override {
    for_shares(team_, clusters_, [&](std::size_t, Range own) {
      kernels_.kick_and_drift(arrays(), own, {acceleration_unit_ * dt / 2, dt, cutoff_, quantum(), false});
    });
    for_shares(team_, clusters_,
               [&](std::size_t, Range own) { kernels_.kick(arrays(), own, acceleration_unit_ * dt / 2); });
    work_ += n_ * (drift_work + kick_work);
  }

  // Between two force evaluations, one pass does both half kicks and the drift, and clears the forces.
  void advance(std::int64_t steps, double dt) override {
    if (steps == 0) return;
    for (std::int64_t step = 0; step < steps; ++step) {
      const DriftStep drift{acceleration_unit_ * (step == 0 ? dt / 2 : dt), dt, cutoff_, quantum(), true};
      for_shares(team_, clusters_, [&](std::size_t member, Range own) {
        if (step > 0) collect_ghost_forces(own);
        movements_[member] = kernels_.kick_and_drift(arrays(), own, drift);
      });
      work_ += n_ * (drift_work + sweep(vector_bytes));
      ++steps_done_;
      const Movement movement = movements_.sum();
      if (movement.blown_up) fail_blown_up(steps_done_);
      const bool stale = std::sqrt(movement.largest) + std::sqrt(movement.second) >= skin_;
      if (stale) build_neighbors();
      run_tiles(kernels_.forces, /*clear_first=*/stale);
    }
    for_shares(team_, clusters_, [&](std::size_t, Range own) {
      collect_ghost_forces(own);
      kernels_.kick(arrays(), own, acceleration_unit_ * dt / 2);
    });
    work_ += n_ * kick_work;
  }

  void store(Snapshot& snapshot) const override {
    for_each_index(team_, n_, [&](std::size_t slot) {
      snapshot.state.positions[ids_[slot]] = box_.wrap(get(positions_, slot));
      snapshot.state.velocities[ids_[slot]] = get(velocities_, slot);
      snapshot.forces[ids_[slot]] = potential_.repulsion() * get(forces_, slot);
    });
  }

  Work work() const override { return work_; }

  std::size_t working_set_bytes() const override {
    return positions_.bytes() + velocities_.bytes() + forces_.bytes() + anchors_.bytes() + list_bytes();
  }

 private:
  static constexpr double vector_bytes = sizeof(Vec3);
  static constexpr Work drift_work = sweep(6 * vector_bytes + 1, 6 + 6 + 5 + 8 + 3);
  static constexpr Work kick_work = sweep(3 * vector_bytes, 6);
  // 3 for the separation, 5 for r^2, 2 for 1/r^2 (4 for two tiles), 5 for F/r and 12 to apply it twice.
  static constexpr Work lane_work{.flops = 27, .bytes_requested = 3 * vector_bytes, .pair_visits = 1};

  std::size_t width() const { return kernels_.width; }
  std::size_t stride() const { return 3 * width(); }
  double quantum() const { return skin_ / quanta_per_skin; }

  ClusterArrays arrays() const {
    return {positions_.data(), velocities_.data(),     forces_.data(),
            anchors_.data(),   particle_moved_.data(), cluster_moved_.data()};
  }

  double* first_component(const Buffer<double>& array, std::size_t slot) const {
    return array.data() + slot + 2 * (slot & ~(width() - 1));
  }

  Vec3 get(const Buffer<double>& array, std::size_t slot) const {
    const double* x = first_component(array, slot);
    return {x[0], x[width()], x[2 * width()]};
  }

  void put(const Buffer<double>& array, std::size_t slot, const Vec3& value) const {
    double* x = first_component(array, slot);
    x[0] = value.x;
    x[width()] = value.y;
    x[2 * width()] = value.z;
  }

  std::size_t ghosts_before(std::size_t member) const {
    std::size_t ghosts = 0;
    for (std::size_t other = 0; other < member; ++other) ghosts += lists_[other].ghost_count();
    return ghosts;
  }

  std::size_t list_bytes() const {
    std::size_t bytes = 0;
    for (std::size_t member = 0; member < lists_.size(); ++member) bytes += lists_[member].bytes();
    return bytes;
  }

  /// Leaves the sorted positions in `anchors_`, and uses up the forces.
  void sort_particles() {
    for_each_index(team_, n_, [&](std::size_t slot) {
      const Vec3 inside = box_.wrap(get(positions_, slot));
      put(positions_, slot, inside);
      points_[slot] = vector_cast<float>(inside);
    });
    work_ += tiling_.build(team_, points_.span(), width());
    for_each_index(team_, n_, [&](std::size_t slot) {
      const Index source = tiling_.source(slot);
      put(anchors_, slot, get(positions_, source));
      put(forces_, slot, get(velocities_, source));
      spare_ids_[slot] = ids_[source];
    });
    // Empty lanes hold particles at rest, out of everything's reach and each other's.
    for (std::size_t slot = n_; slot < clusters_ * width(); ++slot) {
      put(anchors_, slot, {1e9 * box_.longest_side() * static_cast<double>(slot - n_ + 1), 0, 0});
      put(forces_, slot, {});
    }
    std::swap(velocities_, forces_);
    std::swap(ids_, spare_ids_);
    velocities_.resize(clusters_ * stride());
    work_ += n_ * sweep(6 * vector_bytes + sizeof(Vector3<float>) + sizeof(Keyed) + 2 * sizeof(Index));
  }

  /// Leaves part of the forces on the ghosts.
  TileSums run_tiles(ClusterKernels::Forces kernel, bool clear_first) {
    for_shares(team_, clusters_, [&](std::size_t member, Range own) {
      if (clear_first) std::fill_n(forces_.data() + own.begin * stride(), own.size() * stride(), 0.0);
      lists_[member].refresh_ghosts(arrays(), shifts_);
      sums_[member] = kernel(arrays(), lists_[member].rows(), potential_);
    });
    const TileSums sums = sums_.sum();
    const auto lanes = static_cast<double>(width());
    work_ += sums.tiles * width() * lane_work + list_bytes() * sweep(1) +
             n_ * (sweep((clear_first ? 4 : 3) * vector_bytes) +
                   Work{.flops = 3 * lanes + 3, .bytes_requested = 2 * lanes * vector_bytes}) +
             ghosts_ * width() * (sweep(6 * vector_bytes, 6) + Work{.bytes_streamed = 3 * vector_bytes});
    return sums;
  }

  void collect_ghost_forces(Range own) const {
    for (std::size_t member = 0; member < lists_.size(); ++member)
      lists_[member].return_ghost_forces(arrays(), own);
  }

  TileSums evaluate(ClusterKernels::Forces kernel) {
    const TileSums sums = run_tiles(kernel, /*clear_first=*/true);
    for_shares(team_, clusters_, [&](std::size_t, Range own) { collect_ghost_forces(own); });
    return sums;
  }

  ClusterKernels kernels_{};
  OpenMp team_;
  std::size_t n_ = 0;
  std::size_t clusters_ = 0;
  std::size_t ghosts_ = 0;
  Box box_;
  ImageShifts shifts_;
  LennardJones<double> potential_;
  double acceleration_unit_ = 0;
  double cutoff_ = 0;
  double skin_ = 0;

  Buffer<double> positions_, forces_;  // Clusters, then ghosts.
  Buffer<double> velocities_, anchors_;
  Buffer<Quanta> particle_moved_, cluster_moved_;
  Buffer<Index> ids_, spare_ids_;
  Buffer<Vector3<float>> points_;
  ClusterTiling tiling_;
  PerMember<ClusterList> lists_;

  PerMember<TileSums> sums_;
  PerMember<Movement> movements_;
  PerMember<Work> build_work_;
  Work work_;
  std::int64_t steps_done_ = 0;
};

Algorithm about() {
  return {.name = "cluster",
          .description = "The tuned path: SIMD clusters, a gap-pruned list, the third law"};
}

const bool registered = register_variant({.backend = OpenMp::name,
                                          .algorithm = about(),
                                          .layout = "aosoa",
                                          .precision = "f64",
                                          .make = [] { return std::make_unique<Cluster>(); },
                                          .threaded = true});

}  // namespace
}  // namespace bench_md::cpu

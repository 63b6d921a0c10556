#pragma once

#include <atomic>
#include <memory>

#include "kernels/cpu/system.h"
#include "kernels/registry.h"

namespace bench_md::cpu {

/// Velocity Verlet around a force algorithm. `Forces<System>` provides:
///   static Algorithm about();
///   template <bool with_totals> PairTotals compute(System&);
/// and, if it has a neighbour structure:
///   void build(System&);
///   bool stale(System&);       optional; without it, every step builds
///   std::size_t bytes() const; optional; the memory it goes through
template <template <class> class Forces, class Layout, class Team>
class TextbookVariant : public Variant {
 public:
  using Own = System<Layout, Team>;
  using Real = typename Own::Real;

  void load(const State& state, const Settings& settings) override {
    system_.n = state.size();
    system_.team = Team(settings.threads);
    system_.box = state.box;
    system_.species = state.species.front();
    system_.settings = settings;
    system_.potential = {system_.species, settings.cutoff};
    system_.tallies.resize(system_.team.size());
    system_.work = {};
    system_.particles.resize(state.size());
    for_each_index(system_.team, state.size(), [&](std::size_t i) {
      system_.particles.positions().set(i, vector_cast<Real>(state.positions[i]));
      system_.particles.velocities().set(i, vector_cast<Real>(state.velocities[i]));
    });
    steps_done_ = 0;
  }

  void build_neighbors() override {
    if constexpr (requires { forces_.build(system_); }) {
      forces_.build(system_);
      ++system_.work.neighbor_builds;
    }
  }

  void compute_forces() override { forces_.template compute<false>(system_); }
  PairTotals compute_forces_and_totals() override { return forces_.template compute<true>(system_); }

  void integrate(double dt) override {
    kick_and_drift(dt);
    kick(dt);
  }

  void advance(std::int64_t steps, double dt) override {
    for (std::int64_t step = 0; step < steps; ++step) {
      ++steps_done_;
      if (!kick_and_drift(dt)) fail_blown_up(steps_done_);
      if (neighbors_stale()) build_neighbors();
      compute_forces();
      kick(dt);
    }
  }

  void store(Snapshot& snapshot) const override {
    Layout& particles = system_.particles;
    for (std::size_t i = 0; i < system_.n; ++i) {
      snapshot.state.positions[i] = system_.box.wrap(vector_cast<double>(particles.positions()[i]));
      snapshot.state.velocities[i] = vector_cast<double>(particles.velocities()[i]);
      snapshot.forces[i] = vector_cast<double>(particles.forces()[i]);
    }
  }

  Work work() const override { return system_.work; }

  std::size_t working_set_bytes() const override {
    std::size_t bytes = system_.n * 3 * sizeof(Vector3<Real>);
    if constexpr (requires { forces_.bytes(); }) bytes += forces_.bytes();
    return bytes;
  }

 private:
  bool neighbors_stale() {
    if constexpr (requires { forces_.stale(system_); }) return forces_.stale(system_);
    return true;
  }

  Real kick_factor(double dt) const { return static_cast<Real>(dt / (2 * system_.species.mass)); }

  /// False if a particle went further than the cutoff.
  bool kick_and_drift(double dt) {
    std::atomic<bool> sane = true;
    for_each_index(system_.team, system_.n,
                   [&sane, x = system_.particles.positions(), v = system_.particles.velocities(),
                    f = system_.particles.forces(), box = PeriodicBox<Real>(system_.box),
                    potential = system_.potential, factor = kick_factor(dt), step = Real(dt)](std::size_t i) {
                     const Vector3<Real> velocity = v[i] + factor * f[i];
                     const Vector3<Real> move = step * velocity;
                     if (!potential.in_range(squared_norm(move)))
                       sane.store(false, std::memory_order_relaxed);
                     v.set(i, velocity);
                     x.set(i, box.wrap(x[i] + move));
                   });
    system_.work += system_.particle_pass(3, 2, 6 + 3 + 5 + 3);
    return sane;
  }

  void kick(double dt) {
    for_each_index(system_.team, system_.n,
                   [v = system_.particles.velocities(), f = system_.particles.forces(),
                    factor = kick_factor(dt)](std::size_t i) { v.add(i, factor * f[i]); });
    system_.work += system_.particle_pass(2, 1, 6);
  }

  mutable Own system_;  // A field is a writable view even where it is only read.
  Forces<Own> forces_;
  std::int64_t steps_done_ = 0;
};

template <template <class> class Forces, class Layout, class Team>
bool register_textbook() {
  return register_variant({.backend = Team::name,
                           .algorithm = Forces<System<Layout, Team>>::about(),
                           .layout = Layout::name,
                           .precision = precision_name<typename Layout::Real>,
                           .make = [] { return std::make_unique<TextbookVariant<Forces, Layout, Team>>(); },
                           .threaded = Team::threaded});
}

// The tests build the variants once more with a number type that counts its operations.
#ifndef BENCH_MD_F64
#define BENCH_MD_F64 double
#endif

/// Registers double precision in AoS and SoA on each of the backends.
template <template <class> class Forces, class... Teams>
bool register_both_layouts() {
  return ((register_textbook<Forces, Aos<BENCH_MD_F64>, Teams>() &&
           register_textbook<Forces, Soa<BENCH_MD_F64>, Teams>()) &&
          ...);
}

}  // namespace bench_md::cpu

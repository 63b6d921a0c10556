#pragma once

#include <memory>

#include "kernels/cpu/textbook_particles.h"
#include "kernels/registry.h"

namespace bench_md::cpu {

/// Velocity Verlet around a force algorithm. `Forces<System>` provides:
///   static Algorithm about();
///   template <bool with_totals> PairTotals compute(System&);
/// and may provide:
///   static std::vector<Axis> axes();  for a threaded backend
///   static std::vector<Axis> axes_on_any_backend();
///   static constexpr bool private_force_arrays = true;
///   void build(System&);       if it has a neighbour structure
///   bool stale(System&);       without it, every step builds
///   std::size_t bytes() const; the memory it goes through
template <template <class> class Forces, class Layout, class Team>
class TextbookVariant : public TextbookParticles<System<Layout, Team>> {
 public:
  using Own = System<Layout, Team>;
  using Real = typename Own::Real;

  void build_neighbors() override {
    if constexpr (requires { forces_.build(system_); }) {
      if (system_.n > 0) forces_.build(system_);
      ++system_.work.neighbor_builds;
    }
  }

  void compute_forces() override { evaluate<false>(); }
  PairTotals compute_forces_and_totals() override { return evaluate<true>(); }

  std::size_t working_set_bytes() const override {
    std::size_t bytes = system_.n * 3 * sizeof(Vector3<Real>);
    if constexpr (requires { forces_.bytes(); }) bytes += forces_.bytes();
    return bytes;
  }

 private:
  using Base = TextbookParticles<Own>;
  using Base::drop_leavers, Base::enter, Base::motion_, Base::steps_done_, Base::sums_, Base::system_;

  PairTotals take_steps(std::int64_t steps, double dt, bool with_totals) override {
    PairTotals totals;
    enter(Phase::integrate);
    for (std::int64_t step = 0; step < steps; ++step) {
      ++steps_done_;
      const auto drifted = motion_.kick_and_drift(system_, dt);
      if (drifted.blown_up) fail_blown_up(steps_done_);
      enter(Phase::neighbor);
      if (drifted.flowed_out) drop_leavers();
      if (drifted.flowed_out || neighbors_stale()) build_neighbors();
      enter(Phase::force);
      totals = with_totals ? evaluate<true>() : evaluate<false>();
      enter(Phase::integrate);
      sums_.wall_impulse += drifted.wall_impulse + dt * wall_force_;
      motion_.kick(system_, dt);
    }
    return totals;
  }

  template <bool with_totals>
  PairTotals evaluate() {
    const PairTotals totals = system_.n > 0 ? forces_.template compute<with_totals>(system_) : PairTotals();
    system_.work += totals.pairs * Work{.flops = pair_energy_flops};
    wall_force_ = motion_.add_field(system_);
    return totals;
  }

  bool neighbors_stale() {
    if constexpr (requires { forces_.stale(system_); }) return forces_.stale(system_);
    return true;
  }

  Forces<Own> forces_;
  double wall_force_ = 0;
};

template <template <class> class Forces, class Layout, class Team>
bool register_textbook() {
  using Own = Forces<System<Layout, Team>>;
  VariantInfo info{.backend = Team::name,
                   .algorithm = Own::about(),
                   .layout = Layout::name,
                   .precision = precision_name<typename Layout::Real>,
                   .make = [] { return std::make_unique<TextbookVariant<Forces, Layout, Team>>(); },
                   .threaded = Team::threaded};
  info.algorithm.full_time_loop = true;
  info.algorithm.private_force_arrays = requires {
    Own::private_force_arrays;
  };
  if constexpr (Team::threaded) {
    if constexpr (requires { Own::axes(); }) info.axes = Own::axes();
    info.axes.push_back(assignment_axis());
  }
  if constexpr (requires { Own::axes_on_any_backend(); })
    std::ranges::copy(Own::axes_on_any_backend(), std::back_inserter(info.axes));
  return register_variant(std::move(info));
}

// The tests build the variants once more with a number type that counts its operations.
#ifndef BENCH_MD_F64
#define BENCH_MD_F64 double
#endif

/// Registers one precision in SoA, or in AoS and SoA, on each of the backends.
template <template <class> class Forces, class Real, class... Teams>
bool register_soa() {
  return (register_textbook<Forces, Soa<Real>, Teams>() && ...);
}

template <template <class> class Forces, class Real, class... Teams>
bool register_aos_and_soa() {
  return (register_textbook<Forces, Aos<Real>, Teams>() && ...) && register_soa<Forces, Real, Teams...>();
}

/// Registers AoS and SoA in double precision.
template <template <class> class Forces, class... Teams>
bool register_both_layouts() {
  return register_aos_and_soa<Forces, BENCH_MD_F64, Teams...>();
}

}  // namespace bench_md::cpu

#pragma once

#include <atomic>

#include "kernels/cpu/system.h"
#include "kernels/walls.h"

namespace bench_md::cpu {

/// Chooses which particles each of p threads integrates: one contiguous chunk, or every p-th as a GPU's
/// threads do.
inline Axis assignment_axis() {
  return {.name = "assignment", .values = {"chunked", "strided"}, .named_at_default = false};
}

/// Does everything in a textbook variant that concerns single particles: kicks, drift, boundaries, field and
/// thermostat.
template <class System>
class TextbookMotion {
 public:
  using Real = typename System::Real;
  using Vector = typename System::Vector;

  /// What happened to the particles in one drift.
  struct Drifted {
    bool blown_up = false;
    bool flowed_out = false;
    double wall_impulse = 0;

    Drifted& operator+=(const Drifted& other) {
      return *this = {blown_up || other.blown_up, flowed_out || other.flowed_out,
                      wall_impulse + other.wall_impulse};
    }
  };

  void load(const System& system, const State& state);

  Drifted kick_and_drift(System& system, double dt);

  void kick(System& system, double dt) const;

  /// Adds the external force and that of the soft walls. Returns the total force on those walls.
  double add_field(System& system);

  static void measure(System& system, std::span<Motion> motions);

  static void scale(System& system, std::span<const double> factors);

  const Walls<Real>& walls() const { return walls_; }

 private:
  /// Outside the plain case, a kick needs one more product, with the particle's inverse mass.
  double mass_flops() const { return plain_ ? 0 : 1; }

  static Real kick_factor(const System& system, double dt) { return Real(dt / (2 * system.species.mass)); }

  auto factor_by_type(const System& system, double dt) const {
    return [half = Real(dt / 2), inverse = inverse_masses_.data(),
            types = system.types.data()](std::size_t i) { return half * inverse[types[i]]; };
  }

  /// Calls `task(i)` for one member's particles. Both loops are spelt out, so that a stretch can be
  /// vectorised.
  template <class Task>
  void for_member(const System& system, std::size_t member, Task task) const {
    const std::size_t members = system.team.size();
    const Range own = share(system.n, member, members);
    if (strided_) {
      for (std::size_t i = member, n = system.n; i < n; i += members) task(i);
    } else {
      for (std::size_t i = own.begin; i < own.end; ++i) task(i);
    }
  }

  template <class Task>
  void for_assigned(const System& system, Task task) const {
    system.team.run([&](std::size_t member) { for_member(system, member, task); });
  }

  template <class FactorOf, class Bound>
  Drifted drift(System& system, double dt, FactorOf factor_of, Bound bound) {
    system.team.run([&](std::size_t member) {
      Drifted own;
      for_member(system, member,
                 [&own, factor_of, bound, x = system.particles.positions(), v = system.particles.velocities(),
                  f = system.particles.forces(), step = Real(dt), limit = limit_squared_](std::size_t i) {
                   Vector velocity = v[i] + factor_of(i) * f[i];
                   const Vector move = step * velocity;
                   if (!(squared_norm(move) < limit)) own.blown_up = true;
                   Vector position = x[i] + move;
                   bound(i, position, velocity, own);
                   v.set(i, velocity);
                   x.set(i, position);
                 });
      drifted_[member] = own;
    });
    return drifted_.sum();
  }

  Walls<Real> walls_;
  bool plain_ = true;
  bool has_field_ = false;
  bool strided_ = false;
  Real limit_squared_{};
  std::vector<Real> inverse_masses_;
  PerMember<Drifted> drifted_;
  PerMember<double> wall_forces_;
};

template <class System>
void TextbookMotion<System>::load(const System& system, const State& state) {
  walls_ = Walls<Real>(state);
  plain_ = is_plain(state);
  has_field_ = state.has_field();
  strided_ = system.settings.value_of(assignment_axis()) == "strided";
  limit_squared_ = Real(std::pow(longest_move(state.box, system.settings.cutoff), 2));
  inverse_masses_.clear();
  for (const Species& species : state.species) inverse_masses_.emplace_back(1 / species.mass);
  drifted_.resize(system.team.size());
  wall_forces_.resize(system.team.size());
}

template <class System>
auto TextbookMotion<System>::kick_and_drift(System& system, double dt) -> Drifted {
  system.work += system.particle_pass(
      {.read = 3, .written = 2, .flops = kick_flops + drift_flops + blow_up_test_flops + mass_flops()});
  if (plain_) {
    return drift(
        system, dt, [factor = kick_factor(system, dt)](std::size_t) { return factor; },
        [box = PeriodicBox<Real>(system.box)](std::size_t, Vector& position, Vector&, Drifted&) {
          position = box.wrap(position);
        });
  }
  return drift(system, dt, factor_by_type(system, dt),
               [&system, walls = walls_](std::size_t i, Vector& position, Vector& velocity, Drifted& own) {
                 Real rebound{};
                 const Fate fate = walls.apply(position, velocity, rebound);
                 if (fate == Fate::inside && rebound == Real(0)) return;
                 own += {fate == Fate::escaped, fate == Fate::flowed_out,
                         system.all_species[system.types[i]].mass * static_cast<double>(rebound)};
               });
}

template <class System>
void TextbookMotion<System>::kick(System& system, double dt) const {
  const auto with = [&](auto factor_of) {
    for_assigned(system, [factor_of, v = system.particles.velocities(),
                          f = system.particles.forces()](std::size_t i) { v.add(i, factor_of(i) * f[i]); });
  };
  plain_ ? with([factor = kick_factor(system, dt)](std::size_t) { return factor; })
         : with(factor_by_type(system, dt));
  system.work += system.particle_pass({.read = 2, .written = 1, .flops = kick_flops + mass_flops()});
}

template <class System>
double TextbookMotion<System>::add_field(System& system) {
  if (!has_field_) return 0;
  system.with_pairs([&](const auto pairs) {
    for_shares(system.team, system.n, [&](std::size_t member, Range own) {
      Real push{};
      for (std::size_t i = own.begin; i < own.end; ++i)
        system.particles.forces().add(i, walls_.field(system.particles.positions()[i], pairs.of(i, i), push));
      wall_forces_[member] = static_cast<double>(push);
    });
  });
  system.work += system.particle_pass({.read = 2, .written = 1, .flops = field_flops});
  return wall_forces_.sum();
}

template <class System>
void TextbookMotion<System>::measure(System& system, std::span<Motion> motions) {
  system.team_motion.measure(system.team, system.n, motions, [&](Range own, std::span<Motion> sums) {
    const auto v = system.particles.velocities();
    for (std::size_t i = own.begin; i < own.end; ++i) {
      ++sums[system.types[i]].particles;
      sums[system.types[i]].speeds_squared += static_cast<double>(squared_norm(v[i]));
    }
  });
  system.work += system.particle_pass({.read = 1, .flops = kinetic_sum_flops});
}

template <class System>
void TextbookMotion<System>::scale(System& system, std::span<const double> factors) {
  for_each_index(system.team, system.n, [&, v = system.particles.velocities()](std::size_t i) {
    v.set(i, Real(factors[system.types[i]]) * v[i]);
  });
  system.work += system.particle_pass({.read = 1, .written = 1, .flops = vector_scale_flops});
}

#define BENCH_MD_DECLARE_INSTANCE(...) extern template class TextbookMotion<__VA_ARGS__>;
BENCH_MD_FOR_EACH_CPU_SYSTEM(BENCH_MD_DECLARE_INSTANCE)
#undef BENCH_MD_DECLARE_INSTANCE

}  // namespace bench_md::cpu

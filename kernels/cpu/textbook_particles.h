#pragma once

#include "kernels/cpu/textbook_motion.h"
#include "kernels/stepper.h"

namespace bench_md::cpu {

/// The part of a textbook variant that does not depend on its force algorithm: it loads, moves and stores the
/// particles.
template <class System>
class TextbookParticles : public Stepper {
 public:
  using Real = typename System::Real;

  void load(const State& state, const Settings& settings) override;
  void integrate(double dt) override;
  void store(Snapshot& snapshot) const override;
  Work work() const override { return system_.work; }

 protected:
  /// Removes the particles that have flowed out, and keeps the others in order.
  void drop_leavers();

  mutable System system_;  // It is mutable because a field is a writable view, even where it is only read.
  TextbookMotion<System> motion_;

 private:
  void measure_motion(std::span<Motion> motions) override { motion_.measure(system_, motions); }
  void scale_velocities(std::span<const double> factors) override { motion_.scale(system_, factors); }
  void fill_mixing_terms();

  Buffer<Index> ids_;  ///< Each particle's place in the input, which only outflow changes.
};

template <class System>
void TextbookParticles<System>::load(const State& state, const Settings& settings) {
  begin_run(state, settings);
  system_.n = state.size();
  system_.team = typename System::Team(settings.threads);
  system_.box = state.box;
  system_.species = state.species.front();
  system_.all_species = state.species;
  system_.settings = settings;
  system_.potential = {system_.species, settings.cutoff};
  system_.table.clear();
  if (state.is_mixture()) system_.table = pair_table<Real>(state, settings.cutoff);
  system_.vector_table.load(state, settings.cutoff, settings.cutoff);
  system_.tallies.resize(system_.team.size());
  system_.work = {};
  system_.particles.resize(state.size() + vector_slack);
  system_.types.resize(state.size());
  ids_.resize(state.size());
  for_each_index(system_.team, state.size(), [&](std::size_t i) {
    system_.particles.positions().set(i, vector_cast<Real>(state.positions[i]));
    system_.particles.velocities().set(i, vector_cast<Real>(state.velocities[i]));
    system_.types[i] = state.types[i];
    ids_[i] = static_cast<Index>(i);
  });
  fill_mixing_terms();
  motion_.load(system_, state);
}

template <class System>
void TextbookParticles<System>::integrate(double dt) {
  motion_.kick_and_drift(system_, dt);
  motion_.kick(system_, dt);
}

template <class System>
void TextbookParticles<System>::store(Snapshot& snapshot) const {
  auto& particles = system_.particles;
  for (std::size_t i = 0; i < system_.n; ++i) {
    snapshot.state.positions[ids_[i]] = system_.box.wrap(vector_cast<double>(particles.positions()[i]));
    snapshot.state.velocities[ids_[i]] = vector_cast<double>(particles.velocities()[i]);
    snapshot.forces[ids_[i]] = vector_cast<double>(particles.forces()[i]);
  }
}

template <class System>
void TextbookParticles<System>::drop_leavers() {
  const auto x = system_.particles.positions();
  const auto v = system_.particles.velocities();
  std::size_t kept = 0;
  for (std::size_t i = 0; i < system_.n; ++i) {
    if (motion_.walls().flowed_out(x[i])) {
      ++sums_.lost;
      continue;
    }
    x.set(kept, x[i]);
    v.set(kept, v[i]);
    system_.types[kept] = system_.types[i];
    ids_[kept++] = ids_[i];
  }
  system_.work += system_.particle_pass({.read = 2, .written = 2});
  system_.n = kept;
  fill_mixing_terms();
}

template <class System>
void TextbookParticles<System>::fill_mixing_terms() {
  const std::size_t n = system_.is_mixture() ? system_.n : 0;
  system_.half_sigmas.resize(n);
  system_.root_epsilons.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    const MixingTerms terms(system_.all_species[system_.types[i]]);
    system_.half_sigmas[i] = static_cast<Native<Real>>(terms.half_sigma);
    system_.root_epsilons[i] = static_cast<Native<Real>>(terms.root_epsilon);
  }
}

#define BENCH_MD_DECLARE_INSTANCE(...) extern template class TextbookParticles<__VA_ARGS__>;
BENCH_MD_FOR_EACH_CPU_SYSTEM(BENCH_MD_DECLARE_INSTANCE)
#undef BENCH_MD_DECLARE_INSTANCE

}  // namespace bench_md::cpu

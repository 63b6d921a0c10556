#pragma once

#include "kernels/cpu/system.h"

namespace bench_md::cpu {

/// Lets a loop add to any particle's force without a race: each thread has a whole array of its own, and
/// the arrays are summed in parallel afterwards. A serial loop adds straight to the particles.
template <class System>
class ForceArrays {
 public:
  /// Runs `task(member, forces)`, which returns its Tally, with `forces` zeroed.
  template <class Task>
  Tally accumulate(System& system, Task task) {
    const auto zeroed = [&](auto forces) {
      for (std::size_t i = 0; i < system.n; ++i) forces.set(i, {});
      return forces;
    };
    if constexpr (!System::Team::threaded) {
      system.work += system.particle_pass(0, 1) + streamed_only(system.particle_pass(2, 1));
      return task(std::size_t{0}, zeroed(system.particles.forces()));
    } else {
      const std::size_t members = system.team.size();
      arrays_.resize(members);
      const Tally tally = system.tally([&](std::size_t member) {
        arrays_[member].resize(system.n);
        return task(member, zeroed(arrays_[member].field()));
      });
      for_each_index(system.team, system.n, [&, forces = system.particles.forces()](std::size_t i) {
        typename System::Vector sum = arrays_[0].field()[i];
        for (std::size_t member = 1; member < members; ++member) sum += arrays_[member].field()[i];
        forces.set(i, sum);
      });
      bytes_ = members * system.n * sizeof(typename System::Vector);
      system.work += 2 * bytes_ * (sweep(1) + Work{.bytes_streamed = 1}) +
                     streamed_only(system.particle_pass(1, 0)) +
                     system.particle_pass(0, 1, 3.0 * static_cast<double>(members - 1));
      return tally;
    }
  }

  std::size_t bytes() const { return bytes_; }

 private:
  PerMember<typename System::Layout::Vectors> arrays_;
  std::size_t bytes_ = 0;
};

}  // namespace bench_md::cpu

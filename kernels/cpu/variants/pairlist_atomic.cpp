#include "kernels/cpu/pair_list.h"
#include "kernels/cpu/textbook_variant.h"

namespace bench_md::cpu {
namespace {

template <class Real>
void add_atomically(Real& target, Real value) {
#pragma omp atomic
  target += value;
}

template <class System>
class PairlistAtomic {
 public:
  static Algorithm about() {
    return with_walls_and_pair_tables({.name = "pairlist_atomic",
                                       .description = "The pair list, with forces added atomically",
                                       .bytes_per_particle = 160,
                                       .bytes_per_pair = 16});
  }

  void build(System& system) { list_.build(system); }

  template <bool with_totals>
  PairTotals compute(System& system) {
    const auto forces = system.particles.forces();
    for_each_index(system.team, system.n, [forces](std::size_t i) { forces.set(i, {}); });
    const Tally tally = system.tally([&](std::size_t member) {
      return list_.template apply<with_totals>(system, member,
                                               [forces](Index i, typename System::Vector force) {
                                                 add_atomically(forces.component(i, 0), force.x);
                                                 add_atomically(forces.component(i, 1), force.y);
                                                 add_atomically(forces.component(i, 2), force.z);
                                               });
    });
    system.work += system.particle_pass({.written = 1}) +
                   streamed_only(system.particle_pass({.read = 2, .written = 1})) +
                   tally.visits * listed_pair_work(System::vector_bytes);
    return tally.totals;
  }

  std::size_t bytes() const { return list_.bytes(); }

 private:
  PairList<System> list_;
};

const bool registered = register_both_layouts<PairlistAtomic, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

#include "kernels/cpu/textbook_variant.h"
#include "kernels/cpu/verlet_list.h"

namespace bench_md::cpu {
namespace {

template <class System>
class VerletFull {
 public:
  static Algorithm about() {
    return decltype(list_)::about("verlet_full", "Per-particle lists with a skin, each pair from both ends");
  }

  static std::vector<Axis> axes_on_any_backend() { return {access_axis()}; }

  void build(System& system) { list_.build(system); }
  bool stale(System& system) { return list_.stale(system); }

  template <bool with_totals>
  PairTotals compute(System& system) {
    const Tally tally = system.tally([&](std::size_t member) {
      return list_.template apply<with_totals>(system, member, system.particles.forces());
    });
    system.work += list_.apply_work(tally) + streamed_only(system.particle_pass({.read = 1, .written = 1}));
    return tally.totals.halved();
  }

  std::size_t bytes() const { return list_.bytes(); }

 private:
  VerletList<System, Stencil::full> list_;
};

const bool registered = register_both_layouts<VerletFull, Serial, OpenMp>() &&
                        register_aos_and_soa<VerletFull, float, Serial, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

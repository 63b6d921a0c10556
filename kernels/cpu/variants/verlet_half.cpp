#include "kernels/cpu/force_arrays.h"
#include "kernels/cpu/textbook_variant.h"
#include "kernels/cpu/verlet_list.h"

namespace bench_md::cpu {
namespace {

template <class System>
class VerletHalf {
 public:
  static constexpr bool private_force_arrays = true;

  static Algorithm about() {
    return decltype(list_)::about("verlet_half", "Per-particle lists with a skin, each pair once");
  }

  static std::vector<Axis> axes_on_any_backend() { return {access_axis()}; }

  void build(System& system) { list_.build(system); }
  bool stale(System& system) { return list_.stale(system); }

  template <bool with_totals>
  PairTotals compute(System& system) {
    const Tally tally = arrays_.accumulate(system, [&](std::size_t member, auto forces) {
      return list_.template apply<with_totals>(system, member, forces);
    });
    system.work += list_.apply_work(tally);
    return tally.totals;
  }

  std::size_t bytes() const { return list_.bytes() + arrays_.bytes(); }

 private:
  VerletList<System, Stencil::half> list_;
  ForceArrays<System> arrays_;
};

const bool registered = register_both_layouts<VerletHalf, Serial, OpenMp>();

}  // namespace
}  // namespace bench_md::cpu

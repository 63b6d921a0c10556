// Stands in for hardware counters in bench_md_faulty: software-defined events, read through real PAPI.
// The linker routes the calibration kernels through here, so that the events see their known work.

#include <sde_lib.h>

#include "kernels/cpu/pair_list_forces.h"
#include "kernels/cpu/textbook_variant.h"
#include "roofline/ceiling_kernels.h"

namespace bench_md {
namespace {

// PAPI keeps one starting value for each of these events, so they serve one thread only.
long long flops = 0;
long long lines = 0;

const bool events_registered = [] {
  papi_handle_t library = papi_sde_init("fake");
  constexpr int mode = PAPI_SDE_RO | PAPI_SDE_DELTA;
  papi_sde_register_counter(library, "FLOPS", mode, PAPI_SDE_long_long, &flops);
  papi_sde_register_counter(library, "LINES", mode, PAPI_SDE_long_long, &lines);
  return true;
}();

/// Each force evaluation does 1,000 FLOPs and reads 10 cache lines; a build does far more.
template <class System>
struct Metered : cpu::PairListForces<System> {
  static Algorithm about() { return {.name = "metered", .description = "Moves the software counters"}; }

  void build(System& system) {
    flops += 1'000'000;
    cpu::PairListForces<System>::build(system);
  }

  template <bool with_totals>
  PairTotals compute(System& system) {
    flops += 1000;
    lines += 10;
    return cpu::PairListForces<System>::template compute<with_totals>(system);
  }
};

const bool registered = cpu::register_textbook<Metered, Soa<double>, cpu::OpenMp>();

FmaRun metered(FmaRun run) {
  flops += static_cast<long long>(run.flops);
  return run;
}

}  // namespace
}  // namespace bench_md

extern "C" {

#define BENCH_MD_METER(symbol)                           \
  bench_md::FmaRun __real_##symbol(std::size_t rounds);  \
  bench_md::FmaRun __wrap_##symbol(std::size_t rounds) { \
    return bench_md::metered(__real_##symbol(rounds));   \
  }
BENCH_MD_METER(_ZN8bench_md14vector_fma_f64Em)
BENCH_MD_METER(_ZN8bench_md14vector_fma_f32Em)
BENCH_MD_METER(_ZN8bench_md14scalar_fma_f64Em)

double __real__ZN8bench_md6sum_ofEPKdm(const double* values, std::size_t n);
double __wrap__ZN8bench_md6sum_ofEPKdm(const double* values, std::size_t n) {
  bench_md::lines += static_cast<long long>(n / 8);
  return __real__ZN8bench_md6sum_ofEPKdm(values, n);
}
}

#include "harness/machine/environment.h"

#include <fmt/format.h>
#include <omp.h>

#include <array>
#include <cstdlib>
#include <nlohmann/json.hpp>

#include "build_config.h"
#include "harness/machine/gpu_report.h"
#include "harness/support/progress.h"
#include "kernels/simd_target.h"
#include "md/errors.h"
#include "roofline/cpu_info.h"

namespace bench_md {
namespace {

Json describe_cpu() {
  const CpuInfo& cpu = cpu_info();
  const auto cache = [](const Cache& level) {
    return Json{{"bytes", level.bytes}, {"shared_by", level.shared_by}};
  };
  return {{"model", cpu.model},
          {"signature", cpu.signature},
          {"cores", cpu.cores},
          {"logical_cpus", cpu.logical_cpus},
          {"threads_per_core", cpu.threads_per_core},
          {"caches", {{"l1", cache(cpu.l1)}, {"l2", cache(cpu.l2)}, {"l3", cache(cpu.l3)}}}};
}

Json describe_binding() {
  constexpr std::array policies{"false", "true", "primary", "close", "spread"};
  const char* places = std::getenv("OMP_PLACES");
  return {{"proc_bind", policies.at(omp_get_proc_bind())},
          {"places", places != nullptr ? Json(places) : Json()}};
}

bool optimised_build() {
#ifdef __OPTIMIZE__
  return std::string_view(build::flags).find("-fsanitize") == std::string_view::npos;
#else
  return false;
#endif
}

}  // namespace

Json describe_environment() {
  return {{"version", build::version}, {"commit", source_commit()}, {"compiler", build::compiler},
          {"build_type", build::type}, {"flags", build::flags},     {"simd_target", current_simd_target()},
          {"cpu", describe_cpu()},     {"gpu", describe_gpu()},     {"thread_binding", describe_binding()}};
}

void check_conditions(int threads) {
  omp_set_dynamic(0);
  if (threads > omp_get_thread_limit()) {
    throw InputError(
        fmt::format("--threads: {} is more than OMP_THREAD_LIMIT, {}", threads, omp_get_thread_limit()));
  }
  if (threads > cpu_info().logical_cpus) {
    print_note(fmt::format("warning: {} threads on {} CPUs; these timings show oversubscription", threads,
                           cpu_info().logical_cpus));
  }
  if (!optimised_build())
    print_note("warning: this build is unoptimised or sanitized; its timings mean nothing");
}

}  // namespace bench_md

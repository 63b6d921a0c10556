#include "harness/machine/environment.h"

#include <omp.h>

#include <array>
#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>

#include "build_config.h"
#include "harness/machine/gpu_report.h"
#include "kernels/simd_target.h"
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

bool is_virtual() {
  std::ifstream info("/proc/cpuinfo");
  std::string word;
  while (info >> word && word != "hypervisor" && word != "bogomips") {
  }
  return word == "hypervisor";
}

}  // namespace

Json describe_environment() {
  return {
      {"version", build::version},      {"commit", source_commit()}, {"compiler", build::compiler},
      {"build_type", build::type},      {"flags", build::flags},     {"simd_target", current_simd_target()},
      {"cpu", describe_cpu()},          {"gpu", describe_gpu()},     {"thread_binding", describe_binding()},
      {"virtual_machine", is_virtual()}};
}

}  // namespace bench_md

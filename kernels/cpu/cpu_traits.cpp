#include "kernels/cpu/cpu_traits.h"

#include <algorithm>
#include <array>
#include <fstream>
#include <map>
#include <string>

namespace bench_md::cpu {

CpuTraits CpuTraits::from(std::istream& cpuinfo, std::string_view gather_data_sampling) {
  std::map<std::string, std::string> first_cpu;
  for (std::string line; std::getline(cpuinfo, line) && !line.empty();) {
    const std::size_t colon = line.find(": ");
    if (colon != std::string::npos)
      first_cpu[line.substr(0, line.find_first_of("\t:"))] = line.substr(colon + 2);
  }
  if (first_cpu["vendor_id"] != "GenuineIntel") return {};
  constexpr std::array haswell_and_broadwell{"60", "63", "69", "70", "61", "71", "79", "86"};
  const bool before_skylake =
      first_cpu["cpu family"] == "6" && std::ranges::count(haswell_and_broadwell, first_cpu["model"]) > 0;
  // In a guest the kernel says "Unknown" of an affected CPU, whose host has most likely been patched.
  const bool mitigated =
      gather_data_sampling.starts_with("Mitigation") || gather_data_sampling.starts_with("Unknown");
  return {.divides_slowly = before_skylake, .gathers_quickly = !before_skylake && !mitigated};
}

const CpuTraits& cpu_traits() {
  static const CpuTraits traits = [] {
    std::ifstream cpuinfo("/proc/cpuinfo");
    std::ifstream flaw("/sys/devices/system/cpu/vulnerabilities/gather_data_sampling");
    std::string status;
    std::getline(flaw, status);
    return CpuTraits::from(cpuinfo, status);
  }();
  return traits;
}

}  // namespace bench_md::cpu

#include "roofline/cpu_info.h"

#include <omp.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <fstream>
#include <set>

namespace bench_md {
namespace {

// What follows the colon on the first line that begins with `key`, or the first line if there is no key.
std::string system_value(const std::string& path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (key.empty()) return line;
    if (line.starts_with(key)) return line.substr(std::min(line.find(':') + 2, line.size()));
  }
  return {};
}

std::size_t leading_number(const std::string& text) {
  return std::strtoull(text.c_str(), nullptr, 10);
}

int cpus_in_mask(const std::string& path) {
  int count = 0;
  for (const char digit : system_value(path)) {
    count += std::popcount(std::strtoul(std::string(1, digit).c_str(), nullptr, 16));
  }
  return std::max(count, 1);
}

std::size_t available_memory() {
  const std::size_t free = 1024 * leading_number(system_value("/proc/meminfo", "MemAvailable"));
  const std::size_t container_limit = leading_number(system_value("/sys/fs/cgroup/memory.max"));
  return container_limit > 0 ? std::min(free, container_limit) : free;
}

// Under OMP_PROC_BIND this thread is already bound to one place, so the places are added to its own mask.
std::set<int> usable_cpus() {
  std::set<int> cpus;
  cpu_set_t own{};
  sched_getaffinity(0, sizeof own, &own);
  for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
    if (CPU_ISSET(cpu, &own)) cpus.insert(cpu);
  }
  for (int place = 0; place < omp_get_num_places(); ++place) {
    std::vector<int> members(omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, members.data());
    cpus.insert(members.begin(), members.end());
  }
  return cpus;
}

void probe_topology(CpuInfo& info) {
  const auto topology = [](int cpu, const char* file) {
    return system_value("/sys/devices/system/cpu/cpu" + std::to_string(cpu) + "/topology/" + file);
  };
  std::set<std::string> seen;
  std::vector<int> siblings;
  for (const int cpu : usable_cpus()) {
    const std::string core = topology(cpu, "thread_siblings");
    (core.empty() || seen.insert(core).second ? info.cpus : siblings).push_back(cpu);
  }
  info.cores = std::max(static_cast<int>(info.cpus.size()), 1);
  info.cpus.insert(info.cpus.end(), siblings.begin(), siblings.end());
  seen.clear();
  for (int cpu = 0; cpu < sysconf(_SC_NPROCESSORS_CONF); ++cpu) {
    const std::string socket = topology(cpu, "physical_package_id");
    if (!socket.empty() && seen.insert(socket).second) info.socket_cpus.push_back(cpu);
  }
}

CpuInfo probe() {
  const std::string cpu0 = "/sys/devices/system/cpu/cpu0/";
  CpuInfo info{.model = system_value("/proc/cpuinfo", "model name"),
               .logical_cpus = omp_get_num_procs(),
               .threads_per_core = cpus_in_mask(cpu0 + "topology/thread_siblings"),
               .available_memory = available_memory()};
  probe_topology(info);
  if (const std::string vendor = system_value("/proc/cpuinfo", "vendor_id"); !vendor.empty()) {
    info.signature = vendor + " family " + system_value("/proc/cpuinfo", "cpu family") + " model " +
                     system_value("/proc/cpuinfo", "model\t");
  }
  if (info.model.empty()) info.model = "unknown CPU";
  for (int index = 0;; ++index) {
    const std::string folder = cpu0 + "cache/index" + std::to_string(index) + '/';
    const std::size_t level = leading_number(system_value(folder + "level"));
    if (level == 0) return info;
    if (level > 3 || system_value(folder + "type") == "Instruction") continue;
    Cache& cache = level == 1 ? info.l1 : level == 2 ? info.l2 : info.l3;
    cache = {1024 * leading_number(system_value(folder + "size")), cpus_in_mask(folder + "shared_cpu_map")};
  }
}

}  // namespace

std::size_t CpuInfo::capacity(const Cache& cache, int threads) const {
  const int cores_used = std::min(cores, threads);
  const int cores_each = std::max(cache.shared_by / threads_per_core, 1);
  return cache.bytes * static_cast<std::size_t>((cores_used + cores_each - 1) / cores_each);
}

std::size_t CpuInfo::beyond_caches(int threads) const {
  const std::size_t wanted =
      std::max<std::size_t>(4 * (capacity(l2, threads) + capacity(l3, threads)), 256U << 20U);
  return available_memory > 0 ? std::min(wanted, available_memory / 2) : wanted;
}

std::string CpuInfo::level_holding(double bytes, int threads) const {
  const auto holds = [&](const Cache& cache) {
    return bytes <= static_cast<double>(capacity(cache, threads));
  };
  return holds(l1) ? "l1" : holds(l2) ? "l2" : holds(l3) ? "l3" : "dram";
}

const CpuInfo& cpu_info() {
  static const CpuInfo info = probe();
  return info;
}

ThreadAffinity::ThreadAffinity(const std::vector<int>& cpus) {
  sched_getaffinity(0, sizeof before_, &before_);
  cpu_set_t wanted{};
  for (const int cpu : cpus) CPU_SET(cpu, &wanted);
  sched_setaffinity(0, sizeof wanted, &wanted);
}

ThreadAffinity::~ThreadAffinity() {
  sched_setaffinity(0, sizeof before_, &before_);
}

}  // namespace bench_md

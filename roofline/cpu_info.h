#pragma once

#include <sched.h>

#include <cstddef>
#include <string>
#include <vector>

namespace bench_md {

struct Cache {
  std::size_t bytes = 0;  ///< Of one instance; 0 if there is none.
  int shared_by = 1;      ///< Logical CPUs.
};

struct CpuInfo {
  std::string model;
  int logical_cpus = 1;  ///< Those this process may use.
  int threads_per_core = 1;
  Cache l1, l2, l3;
  std::size_t available_memory = 0;
  std::string signature;         ///< Vendor, family and model numbers; a virtual machine's name says little.
  std::vector<int> cpus;         ///< The usable ones: one from each core first, then their siblings.
  int cores = 1;                 ///< That those belong to.
  std::vector<int> socket_cpus;  ///< One CPU of each socket.

  /// What `threads` threads have of this cache together, if they take cores of their own first.
  std::size_t capacity(const Cache& cache, int threads) const;

  /// A working set that must come from DRAM: four times the caches, if half the free memory allows.
  std::size_t beyond_caches(int threads) const;

  /// "l1", "l2", "l3" or "dram": the first level with room for `bytes`.
  std::string level_holding(double bytes, int threads) const;
};

const CpuInfo& cpu_info();

/// Lets the calling thread run only on `cpus`, for as long as it lives.
class ThreadAffinity {
 public:
  explicit ThreadAffinity(const std::vector<int>& cpus);
  ThreadAffinity(const ThreadAffinity&) = delete;
  ThreadAffinity& operator=(const ThreadAffinity&) = delete;
  ~ThreadAffinity();

 private:
  cpu_set_t before_{};
};

}  // namespace bench_md

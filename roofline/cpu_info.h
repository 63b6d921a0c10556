#pragma once

#include <cstddef>
#include <string>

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

  /// What `threads` threads have of this cache together, if they take cores of their own first.
  std::size_t capacity(const Cache& cache, int threads) const;

  /// "l1", "l2", "l3" or "dram": the first level with room for `bytes`.
  std::string level_holding(double bytes, int threads) const;
};

const CpuInfo& cpu_info();

}  // namespace bench_md

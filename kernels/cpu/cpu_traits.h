#pragma once

// What differs between CPUs with the same instruction set, where it decides which of two loops is faster.

#include <istream>
#include <string_view>

namespace bench_md::cpu {

struct CpuTraits {
  /// An AVX2 division of four doubles can start every 16 to 28 cycles on Haswell and Broadwell, and every 5
  /// to 9 on later CPUs.
  bool divides_slowly = false;
  /// A gather instruction beats separate loads on Intel's cores from Skylake on, unless microcode slows it to
  /// mitigate Gather Data Sampling. On AMD's cores it is microcoded.
  bool gathers_quickly = false;

  /// `cpuinfo` has the text of /proc/cpuinfo, and `gather_data_sampling` the kernel's line on that flaw.
  static CpuTraits from(std::istream& cpuinfo, std::string_view gather_data_sampling);
};

/// Asks the kernel and not CPUID, so that a simulation under Valgrind counts the loop that is timed.
const CpuTraits& cpu_traits();

}  // namespace bench_md::cpu

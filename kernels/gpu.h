#pragma once

#include <cstddef>
#include <string>

namespace bench_md {

struct GpuProperties {
  std::string name;
  int index = 0;
  std::string compute_capability;
  int multiprocessors = 0;
  std::size_t memory_bytes = 0;
  std::size_t l2_bytes = 0;
  int driver_version = 0;
  int runtime_version = 0;
};

/// One timed run of a ceiling kernel. The checksum depends on all that it did.
struct GpuTrial {
  double amount;  ///< FLOPs or bytes.
  double seconds;
  double checksum;
};

/// The device behind the CUDA variants, as the harness sees it without including a CUDA header.
class Gpu {
 public:
  virtual ~Gpu() = default;

  /// Whether the "device" is the host emulator, whose times say nothing about any GPU.
  virtual bool emulated() const = 0;

  /// Why the chosen device cannot be used; empty if it can.
  virtual std::string unavailable() = 0;

  /// Creates the context, unless that is done.
  virtual void open() = 0;

  /// Gives up the context if the device admits only one process. No variant may be alive.
  virtual void share_with_child() = 0;

  virtual GpuProperties properties() = 0;

  virtual GpuTrial fma(bool single_precision, int rounds) = 0;
  /// a = b + 3c over arrays of `bytes` in all, counted at 24 bytes an element.
  virtual GpuTrial triad(std::size_t bytes, int sweeps) = 0;

  /// Set both before any other call.
  int device = 0;
  bool flush_l2 = false;
};

/// Null in a build without CUDA. The CUDA backend sets it as it registers.
inline Gpu* gpu = nullptr;

}  // namespace bench_md

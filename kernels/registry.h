#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "kernels/variant.h"

namespace bench_md {

inline constexpr const char* default_variant = "omp/cluster/aosoa/f64";

/// What an algorithm says about itself, in every backend and layout.
struct Algorithm {
  std::string name;
  std::string description;
  bool has_neighbor_structure = true;
  std::size_t largest_sensible_n = max_particles;  ///< Suites leave out larger sizes.
  std::vector<Boundary> boundaries{Boundary::periodic};
  bool mixtures = false;
};

struct VariantInfo {
  std::string backend;
  Algorithm algorithm;
  std::string layout;
  std::string precision;
  std::function<std::unique_ptr<Variant>()> make;
  bool threaded = false;  ///< Whether it uses Settings::threads.
  /// Why this machine cannot run it; empty if it can.
  std::function<std::string()> unavailable = [] { return std::string(); };

  std::vector<Axis> axes;
  bool on_gpu = false;

  /// Whether its times come from the host emulator, and so say nothing about a GPU.
  bool emulated() const;

  std::string name() const { return backend + '/' + algorithm.name + '/' + layout + '/' + precision; }

  /// What it lacks to simulate `state`; empty if nothing.
  std::string declines(const State& state) const;

  /// Why `n` is an absurd size for it; empty if it is not.
  std::string too_large(std::size_t n) const;

  /// Throws Unavailable if this machine cannot run it, and InputError if it declines the state.
  void require_runnable(const State& state) const;
};

/// Returns true, so that a file can register from a constant's initialiser.
bool register_variant(VariantInfo info);

/// Sorted by name.
const std::vector<VariantInfo>& variants();

/// Throws InputError with the nearest valid name.
const VariantInfo& find_variant(const std::string& name);

/// Those whose name contains `part`. If there are none, throws InputError with the nearest name.
std::vector<const VariantInfo*> variants_containing(const std::string& part);

}  // namespace bench_md

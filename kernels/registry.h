#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "kernels/variant.h"

namespace bench_md {

inline constexpr const char* default_variant = "omp/cluster/aosoa/f64";

inline const std::vector<Boundary> every_boundary{Boundary::periodic, Boundary::reflect, Boundary::soft_wall,
                                                  Boundary::outflow};

/// What an algorithm says about itself, in every backend and layout.
struct Algorithm {
  std::string name;
  std::string description;
  bool has_neighbor_structure = true;
  std::size_t largest_sensible_n = max_particles;  ///< Suites leave out larger sizes.
  std::vector<Boundary> boundaries{Boundary::periodic};
  bool mixtures = false;
  bool without_cutoff = false;
  /// Whether it has the external force, the thermostat and energies in every step. The shared drivers set it.
  bool driven = false;
  double default_skin = 0;  ///< In units of sigma; 0 if it has none.
  /// For the estimate of its memory. The pairs are those within the cutoff and the skin.
  double bytes_per_particle = 200;
  double bytes_per_pair = 0;
  bool private_force_arrays = false;
};

/// An algorithm that has every boundary and mixtures, but needs a cutoff.
Algorithm with_cells(std::string name, std::string description, double bytes_per_particle,
                     double bytes_per_pair);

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
  bool distributed = false;  ///< Whether it can work on a state that is spread over ranks.
  /// A further reason to decline; empty if there is none.
  std::function<std::string(const State&, const Settings&)> objection;

  /// Whether its times come from the host emulator, and so say nothing about a GPU.
  bool emulated() const;

  std::string name() const { return backend + '/' + algorithm.name + '/' + layout + '/' + precision; }

  /// What it lacks to simulate `state`; empty if nothing.
  std::string declines(const State& state, const Settings& settings = {}) const;

  /// Why `n` is an absurd size for it; empty if it is not.
  std::string too_large(std::size_t n) const;

  /// Throws Unavailable if this machine cannot run it, and InputError if it declines the state.
  void require_runnable(const State& state, const Settings& settings = {}) const;
};

/// Returns true, so that a file can register from a constant's initialiser.
bool register_variant(VariantInfo info);

/// Sorted by name.
const std::vector<VariantInfo>& variants();

/// Throws InputError with the nearest valid name.
const VariantInfo& find_variant(const std::string& name);

/// `default_variant`, or in a program that has one, the distributed variant.
const VariantInfo& own_default_variant();

/// Those whose name contains `part`. If there are none, throws InputError with the nearest name.
std::vector<const VariantInfo*> variants_containing(const std::string& part);

}  // namespace bench_md

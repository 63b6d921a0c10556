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

/// The properties of an algorithm that are the same in every backend and layout.
struct Algorithm {
  std::string name;
  std::string description;
  bool has_neighbor_structure = true;
  std::size_t largest_sensible_n = max_particles;  ///< Suites leave out larger sizes.
  std::vector<Boundary> boundaries{Boundary::periodic};
  bool mixtures = false;
  bool without_cutoff = false;
  union {
    /// Whether its time loop has an external force, a thermostat and the energies of every step. If not, it
    /// declines scenarios that need any of them. register_textbook and register_on_device set it.
    bool full_time_loop = false;
    bool driven;  ///< The name that version 0.2.0 gave it.
  };
  double default_skin = 0;  ///< The skin in units of sigma, or 0 if its list has none.
  /// These three estimate its memory before a run. The pairs are those within the cutoff plus the skin.
  double bytes_per_particle = 200;
  double bytes_per_pair = 0;
  bool private_force_arrays = false;  ///< Whether each thread has a whole force array of its own.
  /// Whether it follows State::pair for every pair, and not only the Lorentz-Berthelot rules with one cutoff.
  bool pair_tables = false;
};

/// Returns `algorithm`, marked as supporting every kind of boundary and mixtures.
Algorithm with_walls_and_mixtures(Algorithm algorithm);

/// The same, and pair tables too.
Algorithm with_walls_and_pair_tables(Algorithm algorithm);

/// This is `with_walls_and_mixtures` with positional arguments, for an algorithm that needs a cutoff.
Algorithm with_cells(std::string name, std::string description, double bytes_per_particle,
                     double bytes_per_pair);

struct VariantInfo {
  std::string backend;
  Algorithm algorithm;
  std::string layout;
  std::string precision;
  std::function<std::unique_ptr<Variant>()> make;
  bool threaded = false;  ///< Whether it uses Settings::threads.
  /// Returns why this machine cannot run it, or an empty string if it can.
  std::function<std::string()> unavailable = [] { return std::string(); };

  std::vector<Axis> axes;
  bool on_gpu = false;
  bool distributed = false;  ///< Whether it can work on a state that is spread over ranks.
  /// If set, it returns a further reason to decline a state, or an empty string if there is none.
  std::function<std::string(const State&, const Settings&)> objection;

  /// Whether its times come from the host emulator, and so say nothing about a GPU.
  bool emulated() const;

  std::string name() const { return backend + '/' + algorithm.name + '/' + layout + '/' + precision; }

  /// Returns why it cannot simulate `state`, or an empty string if it can.
  std::string declines(const State& state, const Settings& settings = {}) const;

  /// Returns why `n` particles are too many for it, or an empty string if they are not.
  std::string too_large(std::size_t n) const;

  /// Throws Unavailable if this machine cannot run it, and InputError if it declines the state.
  void require_runnable(const State& state, const Settings& settings = {}) const;
};

/// Returns true, so that a file can register from a constant's initialiser.
bool register_variant(VariantInfo info);

/// Returns all registered variants, sorted by name.
const std::vector<VariantInfo>& variants();

/// If there is no such variant, throws InputError with the nearest valid name.
const VariantInfo& find_variant(const std::string& name);

/// Returns the distributed variant in a program that has one, and `default_variant` in any other.
const VariantInfo& own_default_variant();

/// Returns the variants whose name contains `part`. If there are none, throws InputError with the nearest
/// name.
std::vector<const VariantInfo*> variants_containing(const std::string& part);

}  // namespace bench_md

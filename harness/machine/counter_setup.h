#pragma once

#include <filesystem>
#include <optional>

#include "harness/support/json_output.h"
#include "roofline/counters.h"

namespace bench_md {

Recipe read_recipe(const std::filesystem::path& path);

/// Decides where FLOPs and DRAM bytes come from.
class CounterSetup {
 public:
  enum class Mode { automatic, papi, model, off, simulate };

  Option mode_option();
  Option recipe_option();
  Option instructions_option();
  Option limit_option();

  /// Finds, tries and calibrates the recipe, if the mode calls for that. All ranks reach the same verdict.
  void probe();

  /// After `probe`: in `auto`, says what falls back to the model and why; in `papi`, throws Unavailable.
  void report_fallbacks() const;

  /// Says that counting failed on one benchmark, once for each reason, and records it for `describe`.
  void report_fallback_of(const std::string& benchmark, const std::string& reason) const;

  /// Makes `report_fallbacks` leave the reasons to `bench_md machine`.
  void set_brief(bool brief) { brief_ = brief; }

  Mode mode() const { return mode_; }

  /// Whether anything runs under Valgrind.
  bool simulates() const { return mode_ == Mode::simulate || counts_instructions_; }
  /// A benchmark is not simulated if one run of it would take more seconds than these.
  double simulation_limit() const { return simulation_limit_; }

  /// Null if nothing is counted by hardware.
  const Counters* counters() const { return counters_ ? &*counters_ : nullptr; }

  /// For each metric, whether it works here.
  std::vector<MetricStatus> status() const;
  Json describe() const;

 private:
  struct Fallback {
    std::string benchmark;
    std::string reason;
  };

  bool uses_hardware() const { return mode_ == Mode::automatic || mode_ == Mode::papi; }

  bool brief_ = false;
  Mode mode_ = Mode::automatic;
  bool counts_instructions_ = false;
  double simulation_limit_ = 120;
  std::optional<Recipe> own_recipe_;
  std::optional<Counters> counters_;
  std::string problem_ = "not asked for";  ///< Why there are no counters at all.
  mutable std::vector<Fallback> fallbacks_;
};

}  // namespace bench_md

#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "harness/check/workload.h"

namespace bench_md {

struct ExternalProgram;

/// One variant with its settings on one workload. It remembers the checks that its scopes can share.
class Contender {
 public:
  /// An untimed, checked pass through the time loop.
  struct Rehearsal {
    Work work;
    double working_set_bytes = 0;
    double force_error = 0;
  };

  Contender(const VariantInfo& info, std::shared_ptr<Workload> workload, Settings settings,
            const ExternalProgram* external = nullptr)
      : info_(&info), external_(external), workload_(std::move(workload)), settings_(std::move(settings)) {}

  const VariantInfo& info() const { return *info_; }
  /// Null for a variant of ours.
  const ExternalProgram* external() const { return external_; }
  Workload& workload() const { return *workload_; }
  const Scenario& scenario() const { return workload_->scenario(); }
  const Settings& settings() const { return settings_; }

  /// All three throw CheckFailure. The first and the last return the force error.
  double check_integrator();
  const Rehearsal& rehearsal();
  double check_end_state(const Snapshot& end);

  /// True once: that run loads the program from disk, and is discarded.
  bool first_end_to_end_run() { return std::exchange(cold_, false); }

 private:
  const VariantInfo* info_;
  const ExternalProgram* external_;
  std::shared_ptr<Workload> workload_;
  Settings settings_;
  bool cold_ = true;
  std::optional<double> integrator_error_;
  std::optional<Rehearsal> rehearsal_;
  std::optional<std::pair<std::size_t, double>> last_end_state_;  ///< Its hash and its error.
};

}  // namespace bench_md

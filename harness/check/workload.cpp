#include "harness/check/workload.h"

#include <fmt/format.h>

#include "harness/support/progress.h"
#include "md/errors.h"

namespace bench_md {

const State& Workload::initial_state() {
  if (initial_) return initial_->state;
  if (!unchecked_initial_) unchecked_initial_ = scenario_.initial_state();
  return *unchecked_initial_;
}

const CheckedState& Workload::initial() {
  if (!initial_) initial_ = CheckedState(initial_state(), scenario_.cutoff);
  unchecked_initial_.reset();
  return *initial_;
}

const CheckedState& Workload::thermalised() {
  if (thermalised_) return *thermalised_;
  if (scenario_.thermalise_steps == 0) return initial();
  show_progress(fmt::format("thermalising {} with n = {}", scenario_.name, scenario_.n));
  const std::unique_ptr<Variant> variant = default_variant_on(initial_state(), scenario_);
  try {
    variant->advance(scenario_.thermalise_steps, scenario_.thermalise_dt);
  } catch (const CheckFailure& failure) {
    throw CheckFailure(fmt::format("while thermalising, {}", failure.what()));
  }
  return thermalised_.emplace(variant->snapshot(initial_state()).state, scenario_.cutoff);
}

const TrajectoryCheck& Workload::trajectory_check(const std::string& precision) {
  return trajectory_checks_.try_emplace(precision, initial_state(), scenario_, Tolerance::of(precision))
      .first->second;
}

double Workload::loop_pairs() {
  if (loop_pairs_) return *loop_pairs_;
  const std::unique_ptr<Variant> variant = default_variant_on(initial_state(), scenario_);
  std::uint64_t pairs = 0;
  for (std::int64_t step = 0; step < scenario_.steps; ++step) {
    variant->advance(1, scenario_.dt);
    pairs += variant->compute_forces_and_totals().pairs;
  }
  return loop_pairs_.emplace(static_cast<double>(pairs));
}

}  // namespace bench_md

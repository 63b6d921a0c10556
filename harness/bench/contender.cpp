#include "harness/bench/contender.h"

#include <algorithm>
#include <string_view>

namespace bench_md {
namespace {

std::size_t hash_of(const std::vector<Vec3>& vectors) {
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(vectors.data()), vectors.size() * sizeof(Vec3)});
}

}  // namespace

double Contender::check_integrator() {
  if (!integrator_error_) {
    integrator_error_ =
        VariantCheck(*info_, settings_).integrator(workload_->thermalised(), workload_->safe_dt());
  }
  return *integrator_error_;
}

const Contender::Rehearsal& Contender::rehearsal() {
  if (rehearsal_) return *rehearsal_;
  VariantCheck check(*info_, settings_);
  const double start_error = check.start(workload_->initial());
  const Work work = check.variant().count([&] { check.variant().advance(scenario().steps, scenario().dt); });
  rehearsal_ = {work, static_cast<double>(check.variant().working_set_bytes()),
                std::max({start_error, check_end_state(check.snapshot()), check_integrator()})};
  return *rehearsal_;
}

// Most variants end every repetition on the same bits, and then the reference need not run again.
double Contender::check_end_state(const Snapshot& end) {
  const std::size_t hash = 31 * hash_of(end.state.positions) + hash_of(end.forces);
  if (ranks().max(!last_end_state_ || last_end_state_->first != hash ? 1 : 0) > 0) {
    const double error =
        ForceCheck(end.state, settings_.cutoff).check(end.forces, Tolerance::of(info_->precision));
    last_end_state_ = {hash, error};
  }
  return last_end_state_->second;
}

}  // namespace bench_md

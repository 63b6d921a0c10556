#include "harness/check/variant_check.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "md/errors.h"

namespace bench_md {
namespace {

// One step from `before`, given the forces at its end.
State verlet_step(const Snapshot& before, const std::vector<Vec3>& forces_after, double dt) {
  State after = before.state;
  reference_drift(after, before.forces, dt);
  reference_half_kick(after, forces_after, dt);
  return after;
}

std::unique_ptr<Variant> started_default(const State& state, const Settings& settings) {
  std::unique_ptr<Variant> variant = own_default_variant().make();
  variant->start(state, settings);
  return variant;
}

// There, rounding decides whether a particle has bounced or left.
bool at_a_wall(const Box& box, const Vec3& position, double rounding) {
  for (int axis = 0; axis < 3; ++axis) {
    if (!box.periodic(axis) &&
        std::min(std::abs(position[axis]), std::abs(box.sides[axis] - position[axis])) < rounding)
      return true;
  }
  return false;
}

}  // namespace

std::unique_ptr<Variant> default_variant_on(const State& state, double cutoff) {
  return started_default(state, {.cutoff = cutoff});
}

std::unique_ptr<Variant> default_variant_on(const State& state, const Scenario& scenario) {
  return started_default(state, {.cutoff = scenario.cutoff, .thermostat = scenario.thermostat});
}

CheckedState::CheckedState(State checked, double cutoff)
    : state(std::move(checked)), reference(state, cutoff) {
  if (!reference.sampled()) return;
  const VariantInfo& info = own_default_variant();
  const std::unique_ptr<Variant> witness = info.make();
  const PairTotals totals = witness->start(state, {.cutoff = cutoff});
  reference.check(witness->snapshot(state).forces, Tolerance::of(info.precision));
  reference.adopt_totals(totals);
}

double VariantCheck::start(const CheckedState& start) {
  start_ = &start;
  const PairTotals totals = variant_->start(start.state, settings_);
  const double error = forces_at_start();
  start.reference.check(totals, tolerance_);
  variant_->compute_forces();
  return std::max(error, forces_at_start());
}

double VariantCheck::forces_at_start() const {
  return start_->reference.check(snapshot().forces, tolerance_);
}

double VariantCheck::forces_now() const {
  const Snapshot now = snapshot();
  return ForceCheck(now.state, settings_.cutoff).check(now.forces, tolerance_);
}

double VariantCheck::integrator(const CheckedState& start, double dt) {
  constexpr int steps = 3;
  // The thermostat must fall within these few steps, and not on all of them.
  Settings settings = settings_;
  if (settings.thermostat)
    settings.thermostat = {settings.thermostat->temperature, settings.thermostat->largest_change, 2};
  const double start_error = this->start(start);
  if (settings.thermostat) variant_->start(start.state, settings);
  Snapshot before = padded();
  for (int step = 1; step <= steps; ++step) {
    variant_->advance(1, dt);
    Snapshot after = padded();
    State expected = verlet_step(before, after.forces, dt);
    if (settings.thermostat && step == 2) apply_thermostat(*settings.thermostat, expected);
    require_same_motion("wrong time step", after.state, expected);
    before = std::move(after);
  }
  variant_->start(start.state, settings);
  variant_->advance(steps, dt);
  const Snapshot together = padded();
  require_same_motion("steps taken together differ from single steps", together.state, before.state);
  const double error = forces_now();
  variant_->integrate(dt);
  State integrated = padded().state;
  const State expected = verlet_step(together, together.forces, dt);
  for (std::size_t i = 0; i < expected.size(); ++i) {
    if (is_lost(expected.positions[i])) integrated.positions[i] = lost_position;  // `integrate` removes none.
  }
  require_same_motion("wrong integration", integrated, expected);
  return std::max(start_error, error);
}

void VariantCheck::require_same_motion(const char* what, const State& found, const State& expected) const {
  const std::string problem = motion_problem(found, expected);
  ranks().require_no(problem.empty() ? "" : fmt::format("{}: {}", what, problem));
}

std::string VariantCheck::motion_problem(const State& found, const State& expected) const {
  const std::size_t first = ranks().before(expected.size());
  const Species& species = expected.species.front();
  // In a huge box, a coordinate itself is coarser than the tolerance.
  const double length = std::max(species.sigma, 1e-2 * expected.box.longest_side());
  const double speed = std::sqrt(species.epsilon / species.mass) * length / species.sigma;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const bool should_be_lost = is_lost(expected.positions[i]);
    const Vec3& known = should_be_lost ? found.positions[i] : expected.positions[i];
    if ((should_be_lost && is_lost(known)) || at_a_wall(expected.box, known, tolerance_.relative * length))
      continue;
    if (is_lost(found.positions[i]) != should_be_lost)
      return fmt::format("particle {} should {}have flowed out", first + i + 1, should_be_lost ? "" : "not ");
    const double position_error =
        std::sqrt(squared_norm(expected.box.separation(found.positions[i], expected.positions[i]))) / length;
    const double velocity_error = std::sqrt(squared_norm(found.velocities[i] - expected.velocities[i])) /
                                  std::max(speed, std::sqrt(squared_norm(expected.velocities[i])));
    if (!(position_error + velocity_error <= 10 * tolerance_.relative)) {
      return fmt::format("particle {} is off by {:.2e} in position and {:.2e} in velocity", first + i + 1,
                         position_error, velocity_error);
    }
  }
  return {};
}

}  // namespace bench_md

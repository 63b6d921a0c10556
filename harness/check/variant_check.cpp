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
  for (std::size_t i = 0; i < after.size(); ++i) {
    const double half_kick = dt / (2 * after.species_of(i).mass);
    const Vec3 midway = after.velocities[i] + half_kick * before.forces[i];
    after.positions[i] = after.box.wrap(after.positions[i] + dt * midway);
    after.velocities[i] = midway + half_kick * forces_after[i];
  }
  return after;
}

}  // namespace

std::unique_ptr<Variant> default_variant_on(const State& state, double cutoff) {
  std::unique_ptr<Variant> variant = find_variant(default_variant).make();
  variant->start(state, {.cutoff = cutoff});
  return variant;
}

CheckedState::CheckedState(State checked, double cutoff)
    : state(std::move(checked)), reference(state, cutoff) {
  if (!reference.sampled()) return;
  const VariantInfo& info = find_variant(default_variant);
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
  const double start_error = this->start(start);
  Snapshot before = snapshot();
  for (int step = 0; step < steps; ++step) {
    variant_->advance(1, dt);
    Snapshot after = snapshot();
    require_same_motion("wrong time step", after.state, verlet_step(before, after.forces, dt));
    before = std::move(after);
  }
  variant_->start(start.state, settings_);
  variant_->advance(steps, dt);
  const Snapshot together = snapshot();
  require_same_motion("steps taken together differ from single steps", together.state, before.state);
  const double error = forces_now();
  variant_->integrate(dt);
  require_same_motion("wrong integration", snapshot().state, verlet_step(together, together.forces, dt));
  return std::max(start_error, error);
}

void VariantCheck::require_same_motion(const char* what, const State& found, const State& expected) const {
  const Species& species = expected.species.front();
  // In a huge box, a coordinate itself is coarser than the tolerance.
  const double length = std::max(species.sigma, 1e-2 * expected.box.longest_side());
  const double speed = std::sqrt(species.epsilon / species.mass) * length / species.sigma;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const double position_error =
        std::sqrt(squared_norm(expected.box.separation(found.positions[i], expected.positions[i]))) / length;
    const double velocity_error = std::sqrt(squared_norm(found.velocities[i] - expected.velocities[i])) /
                                  std::max(speed, std::sqrt(squared_norm(expected.velocities[i])));
    if (!(position_error + velocity_error <= 10 * tolerance_.relative)) {
      throw CheckFailure(fmt::format("{}: particle {} is off by {:.2e} in position and {:.2e} in velocity",
                                     what, i + 1, position_error, velocity_error));
    }
  }
}

}  // namespace bench_md

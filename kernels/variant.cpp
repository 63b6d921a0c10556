#include "kernels/variant.h"

#include <fmt/format.h>

#include <chrono>

#include "support/errors.h"

namespace bench_md {

double Variant::time(const std::function<void()>& calls) {
  const auto begin = std::chrono::steady_clock::now();
  calls();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count();
}

Work Variant::count(const std::function<void()>& calls) {
  const Work before = work();
  calls();
  return work() - before;
}

PairTotals Variant::start(const State& state, const Settings& settings) {
  load(state, settings);
  build_neighbors();
  return compute_forces_and_totals();
}

Snapshot Variant::padded_snapshot(State loaded) const {
  Snapshot result{std::move(loaded), {}};
  State& state = result.state;
  result.forces.resize(state.size());
  const bool outflow = state.box.has(Boundary::outflow);
  if (outflow) std::ranges::fill(state.positions, lost_position);
  store(result);
  // A box side that was rounded to single precision may be a little longer, so positions on it are moved
  // back.
  for (int axis = 0; axis < 3; ++axis) {
    const double side = state.box.sides[axis];
    if (state.box.periodic(axis)) continue;
    for (Vec3& position : state.positions) {
      if (position[axis] > side && position[axis] <= static_cast<float>(side)) position[axis] = side;
    }
  }
  if (!outflow) return result;
  const std::size_t n = ranks().sum(state.size());
  const std::size_t left =
      n - ranks().sum(static_cast<std::size_t>(std::ranges::count_if(state.positions, is_lost)));
  if (const std::size_t lost = sums().lost; left + lost != n)
    throw CheckFailure(
        fmt::format("of {} particles, {} are left and {} were counted as they flowed out", n, left, lost));
  return result;
}

Snapshot Variant::snapshot(State loaded) const {
  return without_lost(padded_snapshot(std::move(loaded)));
}

Settings Settings::of(const Scenario& scenario) {
  return {.cutoff = scenario.cutoff,
          .thermostat = scenario.thermostat,
          .energy_every_step = scenario.energy_every_step};
}

std::map<std::string, double> Exchange::figures() const {
  return {{"compute_seconds", compute_seconds}, {"communication_seconds", communication_seconds},
          {"wait_seconds", wait_seconds},       {"imbalance", imbalance},
          {"bytes_exchanged", bytes},           {"messages", messages},
          {"work_imbalance", work_imbalance}};
}

RunSums& RunSums::operator+=(const RunSums& other) {
  return *this = {lost + other.lost,
                  wall_impulse + other.wall_impulse,
                  steps_with_energy + other.steps_with_energy,
                  kinetic + other.kinetic,
                  potential + other.potential,
                  virial + other.virial};
}

void fail_blown_up(std::int64_t step) {
  throw CheckFailure(fmt::format(
      "the run blew up at step {}: a particle moved further than the cutoff in one step, or through a wall; "
      "use a smaller dt, or look for overlapping particles",
      step));
}

}  // namespace bench_md

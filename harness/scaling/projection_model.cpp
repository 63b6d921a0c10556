#include "harness/scaling/projection_model.h"

#include <algorithm>
#include <cmath>

#include "kernels/mpi/decomposition.h"
#include "support/errors.h"

namespace bench_md {
namespace {

using mpi::Decomposition;

Box box_for(const StudyPlan& plan, double n) {
  Scenario scenario = plan.scenario;
  scenario.n = static_cast<std::size_t>(n);
  return scenario.box();
}

/// The halo particles of all ranks together, at the mean density.
double halo_particles(const StudyPlan& plan, const Decomposition& decomposition, const Box& box, double n) {
  const double skin = plan.settings.skin.value_or(plan.variant->algorithm.default_skin *
                                                  plan.scenario.all_species().front().sigma);
  return n / box.volume() *
         decomposition.halo_volume(std::min(plan.scenario.cutoff + skin, decomposition.narrowest()));
}

double halo_particles(const StudyPlan& plan, const StudyPoint& point) {
  const auto n = static_cast<double>(point.n);
  const Box box = box_for(plan, n);
  return halo_particles(plan, {box, Decomposition::parse(point.exchanges.front().decomposition)}, box, n);
}

StepCosts costs_in(const StudyPlan& plan, const StudyPoint& alone, const StudyPoint& several) {
  const auto steps = static_cast<double>(plan.scenario.steps);
  const auto busy_seconds = [&](const StudyPoint& point) {
    std::vector<double> seconds;
    seconds.reserve(point.exchanges.size());
    for (const Exchange& one : point.exchanges)
      seconds.push_back(one.compute_seconds + one.communication_seconds);
    return quantile(seconds, 0.5) * point.samples.p / steps;
  };
  StepCosts costs{.particle_seconds = busy_seconds(alone) / static_cast<double>(alone.n),
                  .builds_per_step = several.neighbor_builds / steps,
                  .halo_fill = several.exchanges.front().bytes / predicted_bytes(plan, several)};
  const double extra = busy_seconds(several) - costs.particle_seconds * static_cast<double>(several.n);
  costs.halo_particle_seconds =
      costs.halo_fill > 0 ? std::max(extra, 0.0) / (costs.halo_fill * halo_particles(plan, several)) : 0;
  return costs;
}

std::vector<ProjectedPoint> projected_points(const StudyPlan& plan, const StepCosts& costs,
                                             const Network& network, ScalingMode mode) {
  constexpr int most_ranks = 10'000;
  const auto base = static_cast<double>(plan.scenario.n);
  const double bytes_per_halo_particle =
      mpi::halo_bytes_per_step + costs.builds_per_step * mpi::halo_bytes_per_build;
  std::vector<ProjectedPoint> points;
  for (int doubled = 1; doubled < 2 * most_ranks; doubled *= 2) {
    const int p = std::min(doubled, most_ranks);
    const double n = mode == ScalingMode::weak ? base * p : base;
    const Box box = box_for(plan, n);
    const std::optional<Decomposition> decomposition =
        Decomposition::least_surface(box, p, plan.scenario.cutoff);
    if (!decomposition) continue;
    const double halo = costs.halo_fill * halo_particles(plan, *decomposition, box, n) / p;
    const auto links = static_cast<double>(decomposition->import_directions().size());
    // Each link carries two messages a step, for positions and forces, and three more at a build, for the
    // halo and the migrants. Each step also has a reduction, and each build two, which take log2(p) messages
    // in turn.
    const double latencies =
        links * (2 + 3 * costs.builds_per_step) + (1 + 2 * costs.builds_per_step) * std::ceil(std::log2(p));
    const double bytes = halo * bytes_per_halo_particle;
    const double network_seconds = latencies * network.latency_seconds + bytes / network.bytes_per_second;
    const double seconds =
        costs.particle_seconds * n / p + costs.halo_particle_seconds * halo + network_seconds;
    points.push_back({.p = p,
                      .n = std::llround(n),
                      .decomposition = decomposition->name(),
                      .step_seconds = seconds,
                      .network_seconds = network_seconds,
                      .bytes_per_step = bytes * p,
                      .speedup = costs.particle_seconds * n / seconds});
  }
  return points;
}

}  // namespace

double predicted_bytes(const StudyPlan& plan, const StudyPoint& point) {
  return halo_particles(plan, point) * (mpi::halo_bytes_per_step * static_cast<double>(plan.scenario.steps) +
                                        mpi::halo_bytes_per_build * point.neighbor_builds);
}

Projection project_to_many_ranks(const StudyPlan& plan, const std::vector<StudyPoint>& measured,
                                 const Network& network) {
  // Calibrate on the most ranks that had a core each: ranks that share one are busy for longer than they
  // compute.
  const StudyPoint* several = &measured[1];
  for (const StudyPoint& point : measured)
    several = point.samples.p > 1 && !point.samples.oversubscribed ? &point : several;
  const StepCosts costs = costs_in(plan, measured.front(), *several);
  return {.network = network,
          .calibrated_on_ranks = several->samples.p,
          .calibration_oversubscribed = several->samples.oversubscribed,
          .costs = costs,
          .weak = projected_points(plan, costs, network, ScalingMode::weak),
          .strong = projected_points(plan, costs, network, ScalingMode::strong)};
}

}  // namespace bench_md

#include "harness/scaling/projection.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "harness/support/table.h"
#include "kernels/mpi/decomposition.h"
#include "md/errors.h"

namespace bench_md {
namespace {

using mpi::Decomposition;

Box box_for(const StudyPlan& plan, double n) {
  Scenario scenario = plan.scenario;
  scenario.n = static_cast<std::size_t>(n);
  return scenario.box();
}

/// Of all ranks together.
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

/// The costs of a step, as the measured points show them.
struct Costs {
  double particle_seconds = 0;
  double halo_particle_seconds = 0;
  double builds_per_step = 0;
  double halo_fill = 1;  ///< The bytes that were counted over those predicted.

  double bytes_per_halo_particle() const {
    return mpi::halo_bytes_per_step + builds_per_step * mpi::halo_bytes_per_build;
  }
};

Costs costs_in(const StudyPlan& plan, const StudyPoint& alone, const StudyPoint& several) {
  const auto steps = static_cast<double>(plan.scenario.steps);
  const auto busy_seconds = [&](const StudyPoint& point) {
    std::vector<double> seconds;
    seconds.reserve(point.exchanges.size());
    for (const Exchange& one : point.exchanges)
      seconds.push_back(one.compute_seconds + one.communication_seconds);
    return quantile(seconds, 0.5) * point.samples.p / steps;
  };
  Costs costs{.particle_seconds = busy_seconds(alone) / static_cast<double>(alone.n),
              .builds_per_step = several.neighbor_builds / steps,
              .halo_fill = several.exchanges.front().bytes / predicted_bytes(plan, several)};
  const double extra = busy_seconds(several) - costs.particle_seconds * static_cast<double>(several.n);
  costs.halo_particle_seconds =
      costs.halo_fill > 0 ? std::max(extra, 0.0) / (costs.halo_fill * halo_particles(plan, several)) : 0;
  return costs;
}

Json curve(const StudyPlan& plan, const Costs& costs, const Network& network, bool weak) {
  constexpr int most_ranks = 10'000;
  const auto base = static_cast<double>(plan.scenario.n);
  Json points = Json::array();
  for (int doubled = 1; doubled < 2 * most_ranks; doubled *= 2) {
    const int p = std::min(doubled, most_ranks);
    const double n = weak ? base * p : base;
    const Box box = box_for(plan, n);
    const std::optional<Decomposition> decomposition =
        Decomposition::least_surface(box, p, plan.scenario.cutoff);
    if (!decomposition) continue;
    const double halo = costs.halo_fill * halo_particles(plan, *decomposition, box, n) / p;
    const auto links = static_cast<double>(decomposition->import_directions().size());
    // Positions and forces, and at a build the halo and the migrants. Each step and each build has a
    // reduction.
    const double latencies =
        links * (2 + 3 * costs.builds_per_step) + (1 + costs.builds_per_step) * std::ceil(std::log2(p));
    const double bytes = halo * costs.bytes_per_halo_particle();
    const double network_seconds = latencies * network.latency_seconds + bytes / network.bytes_per_second;
    const double seconds =
        costs.particle_seconds * n / p + costs.halo_particle_seconds * halo + network_seconds;
    const double speedup = costs.particle_seconds * n / seconds;
    points.push_back({{"p", p},
                      {"n", std::llround(n)},
                      {"decomposition", decomposition->name()},
                      {"step_seconds", seconds},
                      {"network_seconds", network_seconds},
                      {"bytes_per_step", bytes * p},
                      {"speedup", speedup},
                      {"efficiency", speedup / p}});
  }
  return points;
}

}  // namespace

double predicted_bytes(const StudyPlan& plan, const StudyPoint& point) {
  return halo_particles(plan, point) * (mpi::halo_bytes_per_step * static_cast<double>(plan.scenario.steps) +
                                        mpi::halo_bytes_per_build * point.neighbor_builds);
}

Json project_scaling(const StudyPlan& plan, const std::vector<StudyPoint>& measured, const Network& network) {
  // Ranks that share a core are busy for longer than they compute.
  const StudyPoint* several = &measured[1];
  for (const StudyPoint& point : measured)
    several = point.samples.p > 1 && !point.samples.oversubscribed ? &point : several;
  const Costs costs = costs_in(plan, measured.front(), *several);
  return {{"source", "modelled"},
          {"latency_seconds", network.latency_seconds},
          {"bandwidth_bytes_per_second", network.bytes_per_second},
          {"calibrated_on_ranks", several->samples.p},
          {"calibration_oversubscribed", several->samples.oversubscribed},
          {"particle_seconds", costs.particle_seconds},
          {"halo_particle_seconds", costs.halo_particle_seconds},
          {"builds_per_step", costs.builds_per_step},
          {"halo_fill", costs.halo_fill},
          {"weak", curve(plan, costs, network, true)},
          {"strong", curve(plan, costs, network, false)}};
}

std::string format_projection(const Json& projection) {
  Table table({">ranks", ">weak speed-up", ">efficiency", ">strong speed-up", ">efficiency"});
  for (const Json& weak : projection["weak"]) {
    std::vector<std::string> row{weak["p"].dump()};
    for (const char* mode : {"weak", "strong"}) {
      const auto point =
          std::ranges::find_if(projection[mode], [&](const Json& own) { return own["p"] == weak["p"]; });
      const bool fits = point != projection[mode].end();
      row.push_back(fits ? format_figure((*point)["speedup"]) : "too thin");
      row.push_back(fits ? fmt::format("{:.0f}%", 100 * (*point)["efficiency"].get<double>()) : "");
    }
    table.add(row);
  }
  std::ostringstream text;
  text << fmt::format(
              "\nPROJECTION, modelled and not measured: {:.3g} ns a particle and {:.3g} ns a halo particle "
              "in each step, from 1 and {} ranks{}\n",
              1e9 * projection["particle_seconds"].get<double>(),
              1e9 * projection["halo_particle_seconds"].get<double>(),
              projection["calibrated_on_ranks"].dump(),
              projection["calibration_oversubscribed"] == true ? ", which shared cores" : "")
       << table;
  return text.str();
}

}  // namespace bench_md

#include "harness/run/run_text.h"

#include <fmt/format.h>

#include <cmath>
#include <sstream>

#include "harness/support/table.h"

namespace bench_md {
namespace {

/// Empty unless there are walls or SI units: without them the means add little to the table of energies.
std::string format_means(const RunPhysics& physics) {
  const RunMeans& means = physics.means;
  if (!means.has_walls && !physics.si) return {};
  const auto figure = [](double value) { return fmt::format("{:.6g}", value); };
  const auto si_figure = [&](double RunMeans::*member, const char* unit) {
    return physics.si ? figure(physics.si->means.*member) + unit : "";
  };
  Table table(
      {fmt::format("mean of {} samples", means.samples), ">own units", physics.si ? ">SI" : "", ">PV/NkT"});
  table.add({"temperature", figure(means.temperature), si_figure(&RunMeans::temperature, " K "), ""});
  table.add({"pressure, by the virial", figure(means.pressure), si_figure(&RunMeans::pressure, " Pa"),
             figure(means.pv_over_nkt)});
  if (means.has_walls) {
    table.add({"pressure on the walls", figure(means.wall_pressure),
               si_figure(&RunMeans::wall_pressure, " Pa"), figure(means.wall_pv_over_nkt)});
  }
  std::ostringstream text;
  text << table;
  if (const double error = means.wall_relative_error.value_or(0); error > 0 && std::isfinite(error))
    text << fmt::format(
        "  the number of impacts leaves the walls' pressure uncertain by about {:.0f}% (modelled)\n",
        100 * error);
  return text.str();
}

std::string format_parameters(const std::vector<ListedParameter>& parameters) {
  if (parameters.empty()) return {};
  constexpr std::size_t most_shown = 30;
  Table table({"parameter", "value", "from"});
  for (std::size_t k = 0; k < std::min(parameters.size(), most_shown); ++k)
    table.add({parameters[k].name, parameters[k].value, parameters[k].source});
  std::ostringstream text;
  text << table;
  if (parameters.size() > most_shown)
    text << fmt::format("  and {} more, which --json gives\n", parameters.size() - most_shown);
  return text.str();
}

}  // namespace

std::string format_run_result(const RunResult& run) {
  const RunPhysics& physics = run.physics;
  Table table({"", ">initial", ">final"});
  table.add({"n", std::to_string(physics.initial.n), std::to_string(physics.final.n)});
  for (const auto& quantity : thermo_quantities) {
    table.add({quantity.name, fmt::format("{:.12g}", physics.initial.*quantity.member),
               fmt::format("{:.12g}", physics.final.*quantity.member)});
  }
  std::ostringstream text;
  text << fmt::format("{}, n = {}, {} steps with {} on {}{} thread(s)\n", run.scenario, run.n, run.steps,
                      run.variant, run.exchange ? fmt::format("{} rank(s), each with ", run.ranks) : "",
                      run.settings.threads)
       << format_parameters(run.parameters) << table << format_means(physics);
  if (physics.lost > 0) text << fmt::format("{} particle(s) flowed out\n", physics.lost);
  text << fmt::format(
      "loop time {:.4g} s ({}), {} neighbour builds; forces {}\n", run.loop_seconds,
      run.emulated ? "emulated: not GPU performance" : "measured", run.neighbor_builds,
      run.force_error ? fmt::format("checked, error {:.1e}", *run.force_error) : "not checked");
  return text.str();
}

std::string format_exchange(const Exchange& exchange) {
  return fmt::format(
      "ranks {}; their mean: compute {:.3g} s, communication {:.3g} s, wait {:.3g} s; imbalance {:.2f}, "
      "of the counted work {:.2f}; {} exchanged\n",
      exchange.decomposition, exchange.compute_seconds, exchange.communication_seconds, exchange.wait_seconds,
      exchange.imbalance, exchange.work_imbalance, format_bytes(exchange.bytes));
}

}  // namespace bench_md

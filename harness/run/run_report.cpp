#include "harness/run/run_report.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <numbers>
#include <sstream>

#include "harness/support/table.h"

namespace bench_md {
namespace {

Json describe(const Thermo& thermo) {
  return {{"n", thermo.n},
          {"kinetic", thermo.kinetic},
          {"potential", thermo.potential},
          {"potential_shifted", thermo.potential_shifted},
          {"virial", thermo.virial},
          {"temperature", thermo.temperature},
          {"pressure", thermo.pressure}};
}

/// Over every step where the scenario asks for that, else over the samples.
Json means_of(const RunRecord& record, const Scenario& scenario) {
  RunSums sums = record.sums;
  const bool every_step = sums.steps_with_energy > 0;
  double n = 0;
  for (const Sample& sample : record.series) {
    n += static_cast<double>(sample.thermo.n) / static_cast<double>(record.series.size());
    if (!every_step) sums += {0, 0, 1, sample.thermo.kinetic, sample.thermo.potential, sample.thermo.virial};
  }
  const Box& box = record.end.state.box;
  const double count = sums.steps_with_energy;
  const double temperature = n > 1 ? 2 * sums.kinetic / count / (3 * n - 3) : 0;
  const double pressure = (2 * sums.kinetic + sums.virial) / count / (3 * box.volume());
  const double ideal_pressure = n * temperature / box.volume();
  Json means{{"samples", std::llround(count)},
             {"kinetic", sums.kinetic / count},
             {"potential", sums.potential / count},
             {"temperature", temperature},
             {"pressure", pressure},
             {"pv_over_nkt", pressure / ideal_pressure}};
  if (box.wall_area() > 0 && scenario.steps > 0) {
    const double on_walls =
        sums.wall_impulse / (static_cast<double>(scenario.steps) * scenario.dt * box.wall_area());
    means.update({{"wall_pressure", on_walls}, {"wall_pv_over_nkt", on_walls / ideal_pressure}});
    // In an ideal gas the impacts come at random, and their mean square is 4 / pi times their squared mean.
    const double impacts = sums.wall_impulse / std::sqrt(2 * std::numbers::pi *
                                                         record.end.state.species.front().mass * temperature);
    if (std::abs(pressure / ideal_pressure - 1) < 0.2)
      means["wall_relative_error"] = std::sqrt(4 / std::numbers::pi / impacts);
  }
  return means;
}

Json in_si(const Json& reduced, const SiUnits& si) {
  Json fields = Json::object();
  for (const auto& [name, value] : reduced.items()) {
    if (name == "kinetic" || name.starts_with("potential"))
      fields[name + "_joule"] = si.joules() * value.get<double>();
    if (name == "temperature") fields[name + "_kelvin"] = si.energy_kelvin * value.get<double>();
    if (name.ends_with("pressure")) fields[name + "_pascal"] = si.pascals() * value.get<double>();
  }
  return fields;
}

std::string format_means(const Json& run) {
  const Json& means = run["means"];
  if (!means.contains("wall_pressure") && !run.contains("si")) return {};
  const auto figure = [](const Json& value) {
    return value.is_number() ? fmt::format("{:.6g}", value.get<double>()) : "";
  };
  const Json si = run.contains("si") ? run["si"]["means"] : Json::object();
  const auto with_unit = [&](const char* name, const char* unit) {
    return si.contains(name) ? figure(si[name]) + unit : "";
  };
  Table table({fmt::format("mean of {} samples", means["samples"].dump()), ">reduced",
               si.empty() ? "" : ">SI", ">PV/NkT"});
  table.add({"temperature", figure(means["temperature"]), with_unit("temperature_kelvin", " K "), ""});
  table.add({"pressure, by the virial", figure(means["pressure"]), with_unit("pressure_pascal", " Pa"),
             figure(means["pv_over_nkt"])});
  if (means.contains("wall_pressure")) {
    table.add({"pressure on the walls", figure(means["wall_pressure"]),
               with_unit("wall_pressure_pascal", " Pa"), figure(means["wall_pv_over_nkt"])});
  }
  std::ostringstream text;
  text << table;
  if (const double error = means.value("wall_relative_error", 0.0); error > 0 && std::isfinite(error))
    text << fmt::format(
        "  the number of impacts leaves the walls' pressure uncertain by about {:.0f}% (modelled)\n",
        100 * error);
  return text.str();
}

}  // namespace

Json describe_physics(const RunRecord& record, const Scenario& scenario) {
  Json fields{{"lost", record.sums.lost},
              {"initial", describe(record.series.front().thermo)},
              {"final", describe(record.series.back().thermo)},
              {"means", means_of(record, scenario)}};
  if (const std::optional<SiUnits>& si = scenario.si) {
    const Vec3 box = si->metres() * record.end.state.box.sides;
    fields["si"] = {{"dt_second", si->seconds() * scenario.dt}, {"box_metre", {box.x, box.y, box.z}}};
    for (const char* part : {"initial", "final", "means"}) fields["si"][part] = in_si(fields[part], *si);
  }
  for (const auto& [step, thermo, lost] : record.series) {
    Json sample{{"step", step},
                {"time", static_cast<double>(step) * scenario.dt},
                {"total", thermo.conserved_energy()},
                {"field_energy", thermo.field_energy},
                {"lost", lost}};
    sample.update(describe(thermo));
    fields["series"].push_back(std::move(sample));
  }
  return fields;
}

std::string format_exchange(const Exchange& exchange) {
  return fmt::format(
      "ranks {}; their mean: compute {:.3g} s, communication {:.3g} s, wait {:.3g} s; imbalance {:.2f}; {} "
      "exchanged\n",
      exchange.decomposition, exchange.compute_seconds, exchange.communication_seconds, exchange.wait_seconds,
      exchange.imbalance, format_bytes(exchange.bytes));
}

std::string format_run(const Json& run) {
  Table table({"", ">initial", ">final"});
  for (const auto& [name, initial] : run["initial"].items())
    table.add({name, fmt::format("{:.12g}", initial.get<double>()),
               fmt::format("{:.12g}", run["final"][name].get<double>())});
  const bool distributed = run.contains("exchange");
  std::ostringstream text;
  text << fmt::format("{}, n = {}, {} steps with {} on {}{} thread(s)\n", run["scenario"].get<std::string>(),
                      run["n"].dump(), run["steps"].dump(), run["variant"].get<std::string>(),
                      distributed ? fmt::format("{} rank(s), each with ", run["ranks"].dump()) : "",
                      run["threads"].dump())
       << table << format_means(run)
       << (run["lost"] > 0 ? run["lost"].dump() + " particle(s) flowed out\n" : "")
       << fmt::format("loop time {:.4g} s ({}), {} neighbour builds; forces {}\n",
                      run["loop_seconds"].get<double>(),
                      run["emulated"].get<bool>() ? "emulated: not GPU performance" : "measured",
                      run["neighbor_builds"].dump(),
                      run["force_error"].is_null()
                          ? "not checked"
                          : fmt::format("checked, error {:.1e}", run["force_error"].get<double>()));
  return text.str();
}

}  // namespace bench_md

#include "harness/run/run_json.h"

#include <nlohmann/json.hpp>

#include "harness/machine/gpu_report.h"
#include "kernels/simd_target.h"

namespace bench_md {
namespace {

const char* key_suffix(SiUnit unit) {
  switch (unit) {
    case SiUnit::joule:
      return "_joule";
    case SiUnit::kelvin:
      return "_kelvin";
    case SiUnit::pascal:
      return "_pascal";
    case SiUnit::none:
      break;
  }
  return "";
}

void add_reduced(Json& fields, const auto& record, const auto& quantities) {
  for (const auto& quantity : quantities) fields[quantity.name] = record.*quantity.member;
}

void add_si(Json& fields, const auto& record, const auto& quantities) {
  for (const auto& [name, member, unit] : quantities) {
    if (unit != SiUnit::none) fields[std::string(name) + key_suffix(unit)] = record.*member;
  }
}

Json thermo_json(const Thermo& thermo) {
  Json fields{{"n", thermo.n}};
  add_reduced(fields, thermo, thermo_quantities);
  return fields;
}

Json means_json(const RunMeans& means) {
  Json fields{{"samples", means.samples}};
  add_reduced(fields, means, mean_quantities);
  if (means.has_walls) add_reduced(fields, means, wall_quantities);
  if (means.wall_relative_error) fields["wall_relative_error"] = *means.wall_relative_error;
  return fields;
}

Json si_json(const SiPhysics& si) {
  const Vec3& box = si.box_metres;
  Json fields{{"dt_second", si.dt_seconds}, {"box_metre", {box.x, box.y, box.z}}};
  add_si(fields["initial"], si.initial, thermo_quantities);
  add_si(fields["final"], si.final, thermo_quantities);
  add_si(fields["means"], si.means, mean_quantities);
  if (si.means.has_walls) add_si(fields["means"], si.means, wall_quantities);
  return fields;
}

}  // namespace

Json physics_json(const RunPhysics& physics) {
  Json fields{{"lost", physics.lost},
              {"initial", thermo_json(physics.initial)},
              {"final", thermo_json(physics.final)},
              {"means", means_json(physics.means)}};
  if (physics.si) fields["si"] = si_json(*physics.si);
  for (const auto& [step, thermo, lost] : physics.series) {
    Json sample{{"step", step},
                {"time", static_cast<double>(step) * physics.dt},
                {"total", thermo.conserved_energy()},
                {"field_energy", thermo.field_energy},
                {"lost", lost}};
    sample.update(thermo_json(thermo));
    fields["series"].push_back(std::move(sample));
  }
  return fields;
}

Json run_json(const RunResult& run) {
  Json fields{{"scenario", run.scenario},
              {"n", run.n},
              {"steps", run.steps},
              {"dt", run.physics.dt},
              {"cutoff", run.settings.cutoff},
              {"variant", run.variant},
              {"threads", run.settings.threads},
              {"skin", or_null(run.settings.skin)},
              {"axes", run.settings.axes},
              {"emulated", run.emulated},
              {"simd_target", current_simd_target()},
              {"gpu", run.on_gpu ? describe_gpu() : Json()},
              {"loop_seconds", run.loop_seconds},
              {"neighbor_builds", run.neighbor_builds},
              {"force_error", or_null(run.force_error)}};
  for (const auto& [phase, seconds] : run.phase_seconds) fields["phase_seconds"][phase] = seconds;
  if (run.exchange) {
    fields.update({{"ranks", run.ranks},
                   {"decomposition", run.exchange->decomposition},
                   {"exchange", run.exchange->figures()}});
  }
  for (const auto& [name, value, source] : run.parameters)
    fields["parameters"].push_back({{"name", name}, {"value", value}, {"source", source}});
  fields.update(physics_json(run.physics));
  return fields;
}

PhaseSeconds read_phase_seconds(const std::string& json_text) {
  const Json run = Json::parse(json_text);  // JsonInput would sort the phases by name.
  PhaseSeconds phases;
  for (const auto& [phase, seconds] : run.at("phase_seconds").items())
    phases.emplace_back(phase, seconds.get<double>());
  return phases;
}

}  // namespace bench_md

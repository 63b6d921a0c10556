#include "harness/bench/result_file.h"

#include <nlohmann/json.hpp>
#include <set>

#include "harness/support/environment.h"
#include "md/io/scenario_file.h"

namespace bench_md {
namespace {

Json identity_of(const Benchmark& row) {
  const Contender& contender = *row.contender;
  return {{"scope", row.scope->name},
          {"variant", contender.info().name()},
          {"scenario", contender.scenario().name},
          {"thread_count", contender.settings().threads},
          {"axes", contender.settings().axes},
          {"device", contender.info().on_gpu ? "gpu" : "cpu"},
          {"emulated", contender.info().emulated()}};
}

Json sources_of(const Benchmark& row) {
  return {{"flops_source", "model"}, {"dram_source", "model"}, {"memory_level", row.memory_level}};
}

// It has no time fields at all: a zero there would read as an infinite speed-up.
Json error_row(const Benchmark& row, std::size_t family) {
  Json fields{{"name", row.full_name()},        {"family_index", family},
              {"per_family_instance_index", 0}, {"run_name", row.full_name()},
              {"run_type", "iteration"},        {"error_occurred", true},
              {"error_message", row.error},     {"n", row.contender->scenario().n}};
  fields.update(identity_of(row));
  return fields;
}

Json rows_of(const Json& google_rows, const std::vector<Benchmark>& benchmarks) {
  Json rows = Json::array();
  auto next = google_rows.begin();
  for (std::size_t family = 0; family < benchmarks.size(); ++family) {
    const Benchmark& benchmark = benchmarks[family];
    if (!benchmark.measured()) rows.push_back(error_row(benchmark, family));
    for (; next != google_rows.end() && next->at("family_index") == family; ++next) {
      if (!benchmark.measured()) continue;
      rows.push_back(*next);
      rows.back().update(identity_of(benchmark));
      rows.back().update(sources_of(benchmark));
      if (next->at("run_type") == "iteration") rows.back()["n"] = benchmark.contender->scenario().n;
    }
  }
  return rows;
}

Json describe(const Scenario& scenario, const State& state) {
  const Species& species = state.species.front();
  Json fields{{"name", scenario.name},
              {"file", scenario.file.filename().string()},
              {"n", scenario.n},
              {"box", {state.box.sides.x, state.box.sides.y, state.box.sides.z}},
              {"epsilon", species.epsilon},
              {"sigma", species.sigma},
              {"mass", species.mass},
              {"cutoff", scenario.cutoff},
              {"dt", scenario.dt},
              {"steps", scenario.steps},
              {"thermalise", {{"steps", scenario.thermalise_steps}, {"dt", scenario.thermalise_dt}}}};
  if (const auto* lattice = std::get_if<Lattice>(&scenario.start)) {
    fields["lattice"] = {{"kind", lattice->kind == LatticeKind::fcc ? "fcc" : "simple_cubic"},
                         {"density", lattice->density},
                         {"temperature", lattice->temperature}};
    fields["seed"] = scenario.seed;
  }
  return fields;
}

Json configuration_of(const Session& session) {
  Json scenarios = Json::array();
  std::set<const Workload*> described;
  for (const Benchmark& row : session.benchmarks) {
    Workload& workload = row.contender->workload();
    if (described.insert(&workload).second)
      scenarios.push_back(describe(workload.scenario(), workload.initial_state()));
  }
  const std::optional<double> skin = session.benchmarks.front().contender->settings().skin;
  return {{"suite", session.suite.name},
          {"filter", session.flags.filter},
          {"repetitions", session.flags.repetitions},
          {"min_time", session.flags.min_time},
          {"interleaved", session.flags.interleaved},
          {"skin", skin ? Json(*skin) : Json()},
          {"scenarios", scenarios}};
}

Json summary_of(const Benchmark& row, const Ranking& ranking) {
  const Counts& counts = row.counts;
  const double seconds = row.median_seconds();
  Json fields{{"name", row.full_name()}};
  fields.update(identity_of(row));
  fields.update(
      {{"n", row.contender->scenario().n},
       {"steps", row.scope->unit == Scope::Unit::call ? Json() : Json(row.contender->scenario().steps)},
       {"repetitions", row.repetitions.size()},
       {"seconds", seconds},
       {"seconds_min", row.seconds_quantile(0)},
       {"seconds_max", row.seconds_quantile(1)},
       {"mppis", counts.pairs / seconds / 1e6},
       {"speedup", ranking.speedup(row)},
       {"baseline", ranking.baseline->full_name()},
       {"force_error", counts.force_error},
       {"gflops", counts.work.flops / seconds / 1e9},
       {"useful_gflops", counts.useful_flops / seconds / 1e9},
       {"operational_intensity", row.operational_intensity()},
       {"requested_intensity", counts.work.flops / counts.work.bytes_requested}});
  fields.update(sources_of(row));
  for (const auto& [phase, phase_seconds] : counts.phase_seconds)
    fields["phase_seconds"][phase] = phase_seconds;
  if (row.scope->unit == Scope::Unit::step) {
    for (const Repetition& repetition : row.repetitions)
      fields["step_seconds"].push_back(repetition.step_seconds);
  }
  return fields;
}

}  // namespace

std::string result_json(const std::string& google_json, const Session& session) {
  // The detour replaces bytes that are not UTF-8, as a path may hold, which the parser would refuse.
  Json document = Json::parse(Json::parse(to_text(google_json)).get<std::string>());
  document["benchmarks"] = rows_of(document["benchmarks"], session.benchmarks);

  Json ours{{"schema_version", schema_version}};
  ours.update(describe_environment());
  ours["configuration"] = configuration_of(session);
  ours["ceilings"] = describe_ceilings(session.ceilings.cpu);
  ours["gpu_ceilings"] = describe_ceilings(session.ceilings.gpu);
  ours["summary"] = Json::array();
  for (const Ranking& ranking : session.rankings) {
    for (const Benchmark* row : ranking.rows) ours["summary"].push_back(summary_of(*row, ranking));
  }
  document["bench_md"] = std::move(ours);
  return to_text(document);
}

}  // namespace bench_md

// What was asked of a run, as its result file records it.

#include <fmt/format.h>

#include <bit>
#include <nlohmann/json.hpp>
#include <set>

#include "harness/bench/result_file.h"
#include "md/random.h"

namespace bench_md {
namespace {

/// A hash of the starting state, because two files or compositions of the same name and size may still
/// differ.
class Fingerprint {
 public:
  explicit Fingerprint(const Scenario& scenario) {
    if (const auto* state = std::get_if<State>(&scenario.start)) {
      for (std::size_t i = 0; i < state->size(); ++i) add(state->positions[i], state->velocities[i]);
      for (const auto type : state->types) add(type);
    }
    if (const auto* composition = std::get_if<Composition>(&scenario.start)) {
      add(composition->box.origin, composition->heating.temperature, composition->heating.kind);
      for (const auto& [shape, batch, source] : composition->objects) {
        add(batch.count, batch.type, batch.velocity, shape.index());
        std::visit([this](const auto& own) { add_shape(own); }, shape);
      }
    }
  }

  std::string text() const { return fmt::format("{:016x}", hash_); }

 private:
  void add_shape(const GridShape& grid) { add(grid.corner, grid.counts, grid.spacing); }
  void add_shape(const ClosePackedShape& block) { add(block.corner, block.size, block.spacing); }
  void add_shape(const SphereShape& sphere) { add(sphere.centre, sphere.radius, sphere.spacing, sphere.fcc); }
  void add_shape(const CloudShape& cloud) {
    add(cloud.corner, cloud.size, cloud.min_distance);
    if (cloud.gaussian) add(cloud.gaussian->mean, cloud.gaussian->deviation);
  }

  void add(const auto&... values) { (mix(values), ...); }
  void mix(const Vec3& v) { add(v.x, v.y, v.z); }
  void mix(auto value) {
    hash_ = IndexedRandom(hash_).bits(std::bit_cast<std::uint64_t>(static_cast<double>(value)));
  }

  std::uint64_t hash_ = 0;
};

Json describe(const Scenario& scenario) {
  const std::vector<Species> all_species = scenario.all_species();
  const Species& species = all_species.front();
  const Box box = scenario.box();
  Json fields{{"name", scenario.name},
              {"file", scenario.file.filename().string()},
              {"n", scenario.n},
              {"box", {box.sides.x, box.sides.y, box.sides.z}},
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
    if (!lattice->shares.empty()) fields["lattice"]["shares"] = lattice->shares;
  } else {
    fields["fingerprint"] = Fingerprint(scenario).text();
  }
  if (scenario.generated()) fields["seed"] = scenario.seed;
  // The remaining keys are written only where they apply, so that the description of a plain scenario never
  // changes.
  if (!box.all_periodic())
    fields["boundaries"] = {name_of(box.boundaries[0]), name_of(box.boundaries[1]),
                            name_of(box.boundaries[2])};
  const auto* stored = std::get_if<State>(&scenario.start);
  if (const Vec3 force =
          scenario.external_force.value_or(stored != nullptr ? stored->external_force : Vec3());
      force != Vec3())
    fields["external_force"] = {force.x, force.y, force.z};
  if (const auto& own = scenario.thermostat)
    fields["thermostat"] = {{"temperature", own->temperature},
                            {"interval", own->interval},
                            {"largest_change", own->largest_change}};
  if (scenario.energy_every_step) fields["energy_every_step"] = true;
  for (const Species& own : all_species.size() > 1 ? all_species : std::vector<Species>())
    fields["species"].push_back(
        {{"label", own.label}, {"epsilon", own.epsilon}, {"sigma", own.sigma}, {"mass", own.mass}});
  const PairRules rules = scenario.pair_rules();
  if (rules.mixing != Mixing::arithmetic)
    fields["mixing"] = mixing_names.at(static_cast<std::size_t>(rules.mixing));
  for (const auto& [first, second, own] : rules.listed) {
    fields["pairs"].push_back(
        {{"between", Json::array({all_species[first].label, all_species[second].label})},
         {"epsilon", own.epsilon},
         {"sigma", own.sigma},
         {"cutoff", own.cutoff}});
  }
  // These flags change how the file is read, so whoever reads it again needs them.
  if (const auto& sides = scenario.flags.box) fields["read_with"]["box"] = {sides->x, sides->y, sides->z};
  if (const auto& units = scenario.flags.units) fields["read_with"]["units"] = units->name;
  if (const auto& mixing = scenario.flags.mixing)
    fields["read_with"]["mixing"] = mixing_names.at(static_cast<std::size_t>(*mixing));
  return fields;
}

}  // namespace

Json describe_scenario(const Scenario& scenario) {
  return describe(scenario);
}

Json describe_configuration(const Session& session) {
  Json scenarios = Json::array();
  std::set<const Workload*> described;
  for (const Benchmark& row : session.benchmarks) {
    Workload& workload = row.subject().workload();
    if (described.insert(&workload).second) scenarios.push_back(describe(workload.scenario()));
  }
  const std::optional<double> skin = session.benchmarks.front().subject().settings().skin;
  return {{"suite", session.suite.name},
          {"filter", session.flags.filter},
          {"repetitions", session.flags.repetitions},
          {"min_time", session.flags.min_time},
          {"interleaved", session.flags.interleaved},
          {"skin", skin ? Json(*skin) : Json()},
          {"scenarios", scenarios}};
}

}  // namespace bench_md

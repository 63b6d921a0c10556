#include "md/io/scenario_file.h"

#include <fmt/format.h>

#include <limits>

#include "md/io/line_reader.h"
#include "md/io/md_flexible.h"
#include "md/io/object_input.h"
#include "md/io/resolve.h"
#include "md/io/species_input.h"
#include "support/errors.h"
#include "support/gzip.h"
#include "support/yaml_input.h"

namespace bench_md {
namespace {

/// The sources of a scenario's parameters that have been read so far, in rising order of precedence.
struct Inputs {
  std::vector<Given> sources;
  StateFacts facts;
  /// The flags do not change it, so that a run with a short time step is still thermalised.
  std::optional<double> thermalise_dt;

  void start_from_file(const std::filesystem::path& path, Scenario& scenario) {
    StateFile file = read_state_as_given(path);
    sources.push_back(start_from(file, scenario));
    facts = std::move(file.facts);
  }
};

void refuse_beside(const JsonInput& object, const char* given, std::initializer_list<const char*> keys) {
  for (const char* key : keys) {
    if (const auto clash = object.find(key))
      clash->fail(fmt::format("'{}' cannot stand beside '{}'", key, given));
  }
}

Lattice parse_lattice(const JsonInput& input, const std::optional<JsonInput>& box) {
  input.allow_keys({"kind", "density", "temperature", "aspect", "shares"});
  Lattice lattice;
  lattice.kind = static_cast<LatticeKind>(input.at("kind").choice({"fcc", "simple_cubic"}));
  if (box) {
    refuse_beside(input, "box", {"density", "aspect"});
    lattice.sides = sizes_of(*box);
  } else {
    lattice.density = input.at("density").positive();
  }
  if (const auto temperature = input.find("temperature")) lattice.temperature = temperature->non_negative();
  if (const auto aspect = input.find("aspect")) {
    const std::vector<JsonInput> sides = aspect->items();
    if (sides.size() != 3) aspect->fail("aspect must be a list of three numbers");
    lattice.aspect = {sides[0].positive(), sides[1].positive(), sides[2].positive()};
  }
  if (const auto shares = input.find("shares")) {
    for (const JsonInput& share : shares->items()) lattice.shares.push_back(share.positive());
    if (std::ranges::max(lattice.shares) > 1e15) shares->fail("a share must be at most 1e15");
  }
  return lattice;
}

void parse_generated_start(const JsonInput& root, Scenario& scenario) {
  if (root.find("objects")) {
    refuse_beside(root, "objects", {"lattice"});
    scenario.n =
        scenario.start.emplace<Composition>(parse_composition(root, parse_species_list(root))).size();
  } else {
    scenario.start = parse_lattice(root.at("lattice"), root.find("box"));
    refuse_beside(root, "lattice", {"origin", "temperature", "grows_along"});
    const std::vector<Species> species = parse_species_list(root);
    if (species.size() != std::max<std::size_t>(std::get<Lattice>(scenario.start).shares.size(), 1))
      root.find("species")
          .value_or(root.at("lattice"))
          .fail("a lattice takes one species, or one for each of its \"shares\"");
    scenario.set_species(species);
  }
  if (root.find("n") || scenario.n == 0)
    scenario.n = static_cast<std::size_t>(root.at("n").whole(1, max_particles));
  scenario.thermalise_steps = 100;
  if (const auto seed = root.find("seed"))
    scenario.seed = static_cast<std::uint64_t>(seed->whole(0, max_seed));
}

Thermostat parse_thermostat(const JsonInput& input) {
  input.allow_keys({"temperature", "interval", "largest_change"});
  Thermostat thermostat{input.at("temperature").non_negative()};
  if (const auto interval = input.find("interval")) thermostat.interval = interval->whole(1, max_steps);
  if (const auto change = input.find("largest_change")) thermostat.largest_change = change->positive();
  return thermostat;
}

SiUnits parse_si(const JsonInput& input) {
  if (input.is_text()) {
    input.choice({"argon"});
    return {};
  }
  input.allow_keys({"length_nm", "energy_kelvin", "mass_u"});
  return {input.at("length_nm").positive(), input.at("energy_kelvin").positive(),
          input.at("mass_u").positive()};
}

RunOverrides parse_run_parameters(const JsonInput& root) {
  RunOverrides run;
  if (const auto cutoff = root.find("cutoff"))
    run.cutoff = cutoff->is_text() && cutoff->text() == "none" ? no_cutoff : cutoff->positive();
  if (const auto dt = root.find("dt")) run.dt = dt->positive();
  if (const auto steps = root.find("steps")) run.steps = steps->whole(0, max_steps);
  if (const auto boundaries = root.find("boundaries")) {
    std::ranges::transform(
        per_axis(*boundaries), run.boundaries.emplace().begin(), [](const JsonInput& name) {
          return static_cast<Boundary>(name.choice({boundary_names.begin(), boundary_names.end()}));
        });
  }
  if (const auto force = root.find("external_force")) run.external_force = vector_of(*force);
  if (const auto thermostat = root.find("thermostat")) run.thermostat = parse_thermostat(*thermostat);
  if (const auto flag = root.find("energy_every_step")) run.energy_every_step = flag->flag();
  if (const auto box = root.find("box")) run.box = sizes_of(*box);
  if (const auto units = root.find("units"))
    run.units = units->located([name = units->text()] { return UnitStyle::named(name); });
  if (const auto mixing = root.find("mixing"))
    run.mixing = static_cast<Mixing>(mixing->choice({mixing_names.begin(), mixing_names.end()}));
  return run;
}

void parse_scenario(const JsonInput& root, Scenario& scenario, Inputs& inputs) {
  require_known_version(root);
  root.allow_keys({"schema_version",
                   "name",
                   "description",
                   "lattice",
                   "state",
                   "species",
                   "n",
                   "seed",
                   "cutoff",
                   "dt",
                   "steps",
                   "thermalise",
                   "objects",
                   "box",
                   "origin",
                   "temperature",
                   "grows_along",
                   "boundaries",
                   "external_force",
                   "thermostat",
                   "energy_every_step",
                   "si",
                   "units",
                   "mixing",
                   "pairs"});
  if (const auto name = root.find("name")) scenario.name = name->text();
  if (const auto description = root.find("description")) scenario.description = description->text();
  if (root.find("state")) {
    refuse_beside(root, "state", {"lattice", "objects", "n", "seed", "origin", "temperature", "grows_along"});
    inputs.start_from_file(scenario.file.parent_path() / root.at("state").text(), scenario);
  } else {
    parse_generated_start(root, scenario);
  }
  Given& given = inputs.sources.emplace_back(Given{"scenario", parse_run_parameters(root)});
  parse_parameters(root, scenario.all_species(), inputs.facts.type_numbers, given);
  if (const auto si = root.find("si")) scenario.si = parse_si(*si);
  inputs.thermalise_dt = given.run.dt ? given.run.dt : inputs.sources.front().run.dt;
  if (const auto thermalise = root.find("thermalise")) {
    thermalise->allow_keys({"steps", "dt"});
    scenario.thermalise_steps = thermalise->at("steps").whole(0, max_steps);
    if (const auto dt = thermalise->find("dt")) inputs.thermalise_dt = dt->positive();
  }
}

}  // namespace

void require_known_version(const JsonInput& root) {
  const auto version = root.find("schema_version");
  if (version && version->whole(1, std::numeric_limits<int>::max()) > schema_version) {
    version->fail(
        fmt::format("this file needs a later bench_md; this one reads schema_version {}", schema_version));
  }
}

Scenario read_scenario(const std::filesystem::path& path) {
  return read_scenario(path, {});
}

Scenario read_scenario(const std::filesystem::path& path, const RunOverrides& flags) {
  Scenario scenario{.name = without_gz(path).stem().string(), .file = path, .flags = flags};
  Inputs inputs;
  const std::string extension = lower_case(without_gz(path).extension().string());
  if (extension == ".yaml" || extension == ".yml") {
    inputs.sources.push_back(
        read_md_flexible(read_yaml(path), scenario, /*dt_is_given=*/flags.dt.has_value()));
    inputs.thermalise_dt = inputs.sources.back().run.dt;
  } else if (extension == ".json") {
    parse_scenario(JsonInput::read(path), scenario, inputs);
  } else {
    inputs.start_from_file(path, scenario);
  }
  inputs.sources.push_back({"flags", flags});
  resolve(scenario, inputs.sources, inputs.facts);
  scenario.thermalise_dt = inputs.thermalise_dt.value_or(default_time_step(scenario));
  return scenario;
}

}  // namespace bench_md

#include "md/io/scenario_file.h"

#include <fmt/format.h>

#include <limits>

#include "md/errors.h"
#include "md/io/line_reader.h"
#include "md/io/state_file.h"

namespace bench_md {
namespace {

void start_from_file(Scenario& scenario, const std::filesystem::path& path) {
  StateFile file = read_state(path);
  scenario.apply(file.run);
  scenario.n = file.state.size();
  scenario.start = std::move(file.state);
}

Species parse_species(const JsonInput& input) {
  input.allow_keys({"label", "epsilon", "sigma", "mass"});
  Species species;
  if (const auto label = input.find("label")) {
    species.label = label->text();
    if (species.label.empty() || species.label.find_first_of(" \t\r\n#") != std::string::npos) {
      label->fail("a label must be one word without '#', so that state files can hold it");
    }
  }
  if (const auto epsilon = input.find("epsilon")) species.epsilon = epsilon->positive();
  if (const auto sigma = input.find("sigma")) species.sigma = sigma->positive();
  if (const auto mass = input.find("mass")) species.mass = mass->positive();
  return species;
}

Lattice parse_lattice(const JsonInput& input) {
  input.allow_keys({"kind", "density", "temperature", "aspect"});
  Lattice lattice;
  lattice.kind = static_cast<LatticeKind>(input.at("kind").choice({"fcc", "simple_cubic"}));
  lattice.density = input.at("density").positive();
  if (const auto temperature = input.find("temperature")) lattice.temperature = temperature->non_negative();
  if (const auto aspect = input.find("aspect")) {
    const std::vector<JsonInput> sides = aspect->items();
    if (sides.size() != 3) aspect->fail("aspect must be a list of three numbers");
    lattice.aspect = {sides[0].positive(), sides[1].positive(), sides[2].positive()};
  }
  return lattice;
}

void parse_generated_start(const JsonInput& root, Scenario& scenario) {
  scenario.start = parse_lattice(root.at("lattice"));
  scenario.n = static_cast<std::size_t>(root.at("n").whole(1, max_particles));
  scenario.thermalise_steps = 100;
  if (const auto seed = root.find("seed"))
    scenario.seed = static_cast<std::uint64_t>(seed->whole(0, max_seed));
  if (const auto species = root.find("species")) {
    if (species->items().size() != 1) species->fail("a lattice takes one species");
    scenario.species = parse_species(species->items().front());
  }
}

// Parameters go to the particles of the file that carry the same label.
void parse_stored_start(const JsonInput& root, Scenario& scenario) {
  for (const char* key : {"lattice", "n", "seed"}) {
    if (const auto clash = root.find(key)) clash->fail(fmt::format("'{}' cannot stand beside 'state'", key));
  }
  start_from_file(scenario, scenario.file.parent_path() / root.at("state").text());
  const auto list = root.find("species");
  if (!list) return;
  for (const JsonInput& item : list->items()) {
    const Species given = parse_species(item);
    std::vector<std::string> labels;
    for (Species& species : std::get<State>(scenario.start).species) {
      labels.push_back(species.label);
      if (species.label == given.label) species = given;
    }
    if (std::ranges::count(labels, given.label) == 0) item.fail(unknown_name("label", given.label, labels));
  }
}

void parse_scenario(const JsonInput& root, Scenario& scenario) {
  require_known_version(root);
  root.allow_keys({"schema_version", "name", "description", "lattice", "state", "species", "n", "seed",
                   "cutoff", "dt", "steps", "thermalise"});
  if (const auto name = root.find("name")) scenario.name = name->text();
  if (const auto description = root.find("description")) scenario.description = description->text();
  if (root.find("state")) {
    parse_stored_start(root, scenario);
  } else {
    parse_generated_start(root, scenario);
  }
  if (const auto cutoff = root.find("cutoff")) scenario.cutoff = cutoff->positive();
  if (const auto dt = root.find("dt")) scenario.dt = dt->positive();
  if (const auto steps = root.find("steps")) scenario.steps = steps->whole(0, max_steps);
  scenario.thermalise_dt = scenario.dt;
  if (const auto thermalise = root.find("thermalise")) {
    thermalise->allow_keys({"steps", "dt"});
    scenario.thermalise_steps = thermalise->at("steps").whole(0, max_steps);
    if (const auto dt = thermalise->find("dt")) scenario.thermalise_dt = dt->positive();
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
  Scenario scenario;
  scenario.file = path;
  scenario.name = path.stem().string();
  if (lower_case(path.extension().string()) == ".json") {
    parse_scenario(JsonInput::read(path), scenario);
  } else {
    start_from_file(scenario, path);
  }
  return scenario;
}

}  // namespace bench_md

#include "md/io/md_flexible.h"

#include <fmt/format.h>

#include <map>

#include "md/io/line_reader.h"
#include "md/io/object_input.h"
#include "md/io/resolve.h"
#include "support/errors.h"
#include "support/join.h"

namespace bench_md {
namespace {

constexpr std::string_view read_keys =
    "cutoff deltaT iterations box-min box-max boundary-type periodic-boundaries globalForce Sites Objects "
    "thermostat functor verlet-skin-radius verlet-skin-radius-per-timestep verlet-rebuild-frequency";

/// These keys steer md-flexible's tuning and output, not the physics. One that ends in '-' is a prefix.
constexpr std::string_view unused_keys =
    "container traversal traversal-3b data-layout data-layout-3b newton3 newton3-3b cell-size "
    "selector-strategy "
    "verlet-cluster-size vectorization-pattern energy-sensor sorting-threshold extrapolation-method "
    "early-stopping-factor rule-filename fuzzy-rule-filename subdivide-dimension output-suffix "
    "max-tuning-phases-without-test pause-simulation-during-tuning fastParticlesThrow fast-particles-throw "
    "yaml-filename tuning- vtk- log- no- dont- load- mpi- MPI- relative- evidence- use- acquisition-";

/// md-flexible fixes particles by giving them the largest double as their mass. This is the largest that we
/// take, and no force moves it either.
constexpr double immovable_mass = 1e40;

constexpr std::string_view refused_keys = "Molecules functor-3b checkpoint";

void check_keys(const JsonInput& root, Scenario& scenario) {
  const std::vector<std::string_view> read = split(read_keys);
  const std::vector<std::string_view> harmless = split(unused_keys);
  std::vector<std::string> unused;
  for (const std::string& key : root.keys()) {
    if (std::ranges::count(split(refused_keys), key) > 0)
      root.at(key).fail(key + " is not supported: bench_md runs single-site pair forces from Objects");
    if (std::ranges::count(read, key) > 0) continue;
    const auto names_it = [&](std::string_view name) {
      return name.ends_with('-') ? key.starts_with(name) : key == name;
    };
    if (std::ranges::none_of(harmless, names_it)) {
      std::vector<std::string> valid(read.begin(), read.end());
      valid.insert(valid.end(), harmless.begin(), harmless.end());
      root.at(key).fail(unknown_name("key", key, valid));
    }
    unused.push_back(in_quotes(key));
  }
  if (const auto functor = root.find("functor")) {
    const std::string name = lower_case(functor->text());
    const auto has = [&](const char* part) { return name.find(part) != std::string::npos; };
    if ((!has("lj") && !has("lennard")) || has("multi"))
      functor->fail(
          fmt::format("the functor {} is not supported; only Lennard-Jones is", in_quotes(functor->text())));
  }
  if (!unused.empty())
    scenario.notes.push_back(
        fmt::format("unused, as they do not change the physics: {}", join(unused, ", ")));
}

double positive_or(const JsonInput& object, const std::string& key, double fallback) {
  const auto value = object.find(key);
  return value ? value->positive() : fallback;
}

/// Returns the members of a map whose keys are whole numbers, in numerical order.
std::map<std::int64_t, JsonInput> numbered(const JsonInput& map) {
  std::map<std::int64_t, JsonInput> members;
  for (const std::string& key : map.keys()) {
    const double number = parse_real(key).value_or(-1);
    if (!is_whole(number, 0, max_steps) || !members.emplace(number, map.at(key)).second)
      map.at(key).fail("expected a number of its own as the key, not " + in_quotes(key));
  }
  return members;
}

class ObjectReader {
 public:
  explicit ObjectReader(const JsonInput& root)
      : low_(vector_or(root, "box-min", {})), high_(vector_or(root, "box-max", {1, 1, 1})) {
    composition_.species.clear();
    if (const auto sites = root.find("Sites")) {
      for (const auto& [id, site] : numbered(*sites)) {
        site.allow_keys({"epsilon", "sigma", "mass", "nu"});
        add_species(site, id, "");
      }
    }
    has_sites_ = !composition_.species.empty();
    const JsonInput objects = root.at("Objects");
    const std::vector<std::string> kinds{"CubeGrid", "CubeGauss", "CubeUniform", "Sphere",
                                         "CubeClosestPacked"};
    objects.allow_keys(kinds);
    for (const std::string& kind : kinds) {
      if (!objects.find(kind)) continue;
      for (const auto& [number, input] : numbered(objects.at(kind)))
        add_object(composition_, shape_of(kind, input), batch_of(input), input);
    }
    if (composition_.size() == 0) objects.fail("the objects hold no particle");
  }

  /// Sets the box. A side that is shorter than `reach` is extended by half of `reach` at each end.
  Composition finish(double reach) {
    for (int axis = 0; axis < 3; ++axis) {
      const double growth = high_[axis] - low_[axis] < reach ? reach / 2 : 0;
      composition_.box.origin[axis] = low_[axis] - growth;
      composition_.box.sides[axis] = high_[axis] + growth - composition_.box.origin[axis];
    }
    return composition_;
  }

 private:
  std::uint16_t add_species(const JsonInput& input, std::int64_t id, const std::string& prefix) {
    const Species species{std::to_string(id), positive_or(input, prefix + "epsilon", 1),
                          positive_or(input, prefix + "sigma", 1),
                          std::min(positive_or(input, prefix + "mass", 1), immovable_mass)};
    std::vector<Species>& all = composition_.species;
    const auto type =
        static_cast<std::size_t>(std::ranges::find(all, species.label, &Species::label) - all.begin());
    if (type == max_species) input.fail(fmt::format("more than {} species", max_species));
    if (type == all.size()) all.push_back(species);
    const bool gives_parameters =
        input.find(prefix + "epsilon") || input.find(prefix + "sigma") || input.find(prefix + "mass");
    if (gives_parameters && !all[type].same_parameters(species))
      input.fail(fmt::format("the type {} already has other parameters", id));
    return static_cast<std::uint16_t>(type);
  }

  Batch batch_of(const JsonInput& input) {
    const auto named = input.find("particle-type-id");
    const auto given = named ? named : input.find("particle-type");
    const std::int64_t id = given ? given->whole(0, max_steps) : 0;
    const bool known = std::ranges::count(composition_.species, std::to_string(id), &Species::label) > 0;
    if (!known && (has_sites_ || (named && id != 0)))
      given.value_or(input).fail(fmt::format("Sites has no type {}", id));
    const auto count = input.find("numberOfParticles");
    return {count ? static_cast<std::size_t>(count->whole(0, max_particles)) : 0,
            add_species(input, id, "particle-"), vector_or(input, "velocity", {})};
  }

  void hold(const Vec3& low, const Vec3& high, double spacing) {
    for (int axis = 0; axis < 3; ++axis) {
      low_[axis] = std::min(low_[axis], low[axis] - spacing / 2);
      high_[axis] = std::max(high_[axis], high[axis] + spacing / 2);
    }
  }

  Shape shape_of(const std::string& kind, const JsonInput& input) {
    const auto allow = [&](std::vector<std::string> keys) {
      keys.insert(keys.end(), {"velocity", "particle-type-id", "particle-type", "particle-epsilon",
                               "particle-sigma", "particle-mass"});
      input.allow_keys(keys);
    };
    if (kind == "Sphere") {
      allow({"center", "radius", "particle-spacing"});
      const Vec3 centre = vector_of(input.at("center"));
      const auto steps = static_cast<double>(input.at("radius").whole(0, max_particles));
      const double spacing = input.at("particle-spacing").positive();
      const Vec3 reach = steps * spacing * Vec3{1, 1, 1};
      hold(centre - reach, centre + reach, spacing);
      return SphereShape{centre, (steps + 1) * spacing, spacing, false, steps};
    }
    const Vec3 corner = vector_or(input, "bottomLeftCorner", {});
    if (kind == "CubeGrid") {
      allow({"bottomLeftCorner", "particles-per-dimension", "particle-spacing"});
      const GridShape grid{corner, counts_of(input.at("particles-per-dimension")),
                           input.at("particle-spacing").positive()};
      hold(corner, corner + grid.spacing * (grid.counts - Vec3{1, 1, 1}), grid.spacing);
      return grid;
    }
    const Vec3 size = sizes_of(input.at("box-length"));
    if (kind == "CubeClosestPacked") {
      allow({"bottomLeftCorner", "box-length", "particle-spacing"});
      const ClosePackedShape block{corner, size, input.at("particle-spacing").positive()};
      hold(corner, corner + size, block.spacing);
      return block;
    }
    input.at("numberOfParticles");
    hold(corner, corner + size, 0);
    if (kind == "CubeUniform") {
      allow({"bottomLeftCorner", "box-length", "numberOfParticles"});
      return CloudShape{corner, size};
    }
    allow({"bottomLeftCorner", "box-length", "numberOfParticles", "distribution-mean",
           "distribution-stddeviation"});
    return CloudShape{
        corner,
        size,
        {{vector_of(input.at("distribution-mean")), sizes_of(input.at("distribution-stddeviation"))}}};
  }

  Composition composition_;
  Vec3 low_;
  Vec3 high_;
  bool has_sites_ = false;
};

Boundaries boundaries_of(const JsonInput& root) {
  Boundaries boundaries = Box().boundaries;
  if (const auto periodic = root.find("periodic-boundaries"); periodic && !periodic->flag())
    boundaries.fill(Boundary::outflow);
  if (const auto given = root.find("boundary-type")) {
    constexpr std::array ours{Boundary::periodic, Boundary::soft_wall, Boundary::outflow};
    std::ranges::transform(per_axis(*given), boundaries.begin(), [&](const JsonInput& name) {
      return ours.at(name.choice({"periodic", "reflective", "none"}));
    });
  }
  return boundaries;
}

void parse_thermostat(const JsonInput& input, RunOverrides& run, Heating& heating) {
  input.allow_keys({"initialTemperature", "targetTemperature", "deltaTemperature", "thermostatInterval",
                    "addBrownianMotion"});
  const auto noisy = input.find("addBrownianMotion");
  heating = {input.at("initialTemperature").non_negative(),
             noisy && noisy->flag() ? Heating::Kind::noisy_rescaled : Heating::Kind::rescaled};
  const Thermostat thermostat{input.at("targetTemperature").non_negative(),
                              std::abs(input.at("deltaTemperature").number()),
                              input.at("thermostatInterval").whole(1, max_steps)};
  if (thermostat.largest_change > 0) run.thermostat = thermostat;
}

// The first species sets the scales of speed and time for the checks, so it must be one that moves.
void put_a_mobile_species_first(Composition& composition) {
  std::vector<Species>& species = composition.species;
  const auto mobile =
      std::ranges::find_if(species, [](const Species& own) { return own.mass < immovable_mass; });
  if (mobile == species.end()) return;
  const auto type = static_cast<std::uint16_t>(mobile - species.begin());
  std::swap(species.front(), *mobile);
  for (Object& object : composition.objects) {
    std::uint16_t& own = object.batch.type;
    if (own == 0 || own == type) own = static_cast<std::uint16_t>(type - own);
  }
}

double skin_of(const JsonInput& root) {
  if (const auto skin = root.find("verlet-skin-radius")) return skin->non_negative();
  const auto per_step = root.find("verlet-skin-radius-per-timestep");
  constexpr double default_rebuild_frequency = 15;
  return per_step ? per_step->non_negative() *
                        positive_or(root, "verlet-rebuild-frequency", default_rebuild_frequency)
                  : 0.2;
}

}  // namespace

Given read_md_flexible(const JsonInput& root, Scenario& scenario, bool dt_is_given) {
  check_keys(root, scenario);
  const bool frozen = root.find("deltaT") && root.at("deltaT").non_negative() == 0;
  constexpr double default_dt = 0.001;
  Given given{"scenario",
              {.cutoff = positive_or(root, "cutoff", 2),
               .dt = frozen ? default_dt : positive_or(root, "deltaT", default_dt),
               .steps = root.find("iterations") ? root.at("iterations").whole(0, max_steps) : 10,
               .boundaries = boundaries_of(root),
               .external_force = vector_or(root, "globalForce", {})}};
  scenario.thermalise_steps = frozen ? 0 : 100;
  if (frozen && !dt_is_given) {
    given.run.steps = 0;
    scenario.notes.emplace_back(
        "deltaT is 0, so there are no steps unless you give --dt, or ask for steps, which then have a dt of "
        "0.001");
  }
  Composition composition = ObjectReader(root).finish(*given.run.cutoff + skin_of(root));
  composition.box.boundaries = *given.run.boundaries;
  put_a_mobile_species_first(composition);
  if (const auto thermostat = root.find("thermostat"))
    parse_thermostat(*thermostat, given.run, composition.heating);
  for (std::uint16_t type = 0; const Species& species : composition.species) {
    given.masses.emplace_back(species.mass);
    given.pairs.push_back({type, type, species.epsilon, species.sigma});
    ++type;
  }
  scenario.n = composition.size();
  scenario.start = std::move(composition);
  return given;
}

void parse_md_flexible(const JsonInput& root, Scenario& scenario) {
  resolve(scenario, {read_md_flexible(root, scenario, /*dt_is_given=*/false)}, {});
  scenario.thermalise_dt = scenario.dt;
}

}  // namespace bench_md

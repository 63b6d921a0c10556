#include "md/io/resolve.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "md/elements.h"
#include "md/io/box_fit.h"
#include "md/io/pair_merge.h"
#include "md/parameter_list.h"
#include "support/errors.h"
#include "support/join.h"

namespace bench_md {
namespace {

bool near_reduced(const Species& species) {
  return species.sigma > 0.5 && species.sigma < 2;
}

class Resolver {
 public:
  Resolver(Scenario& scenario, const std::vector<Given>& sources, const StateFacts& facts)
      : scenario_(scenario),
        sources_(sources),
        facts_(facts),
        species_(scenario.all_species()),
        stored_(std::get_if<State>(&scenario.start)) {}

  void resolve() {
    merge_run_parameters();
    PairMerge pairs(species_.size(), scenario_);
    for (const Given& given : sources_) pairs.add(given);
    pairs.finish(species_, run_.mixing.value_or(Mixing::arithmetic));
    merge_masses();
    note_assumed_masses();
    if (stored_ != nullptr) note_assumptions();
    convert_units();
    scenario_.set_species(species_);
    settle_time_step();
    stored_ != nullptr ? settle_stored_state() : set_generated_box();
  }

 private:
  void merge_run_parameters() {
    for (const Given& given : sources_) {
      const auto take = [&](const char* name, auto member) {
        if (!(given.run.*member)) return;
        run_.*member = given.run.*member;
        scenario_.sources[name] = given.source;
      };
      take("dt", &RunOverrides::dt);
      take("steps", &RunOverrides::steps);
      take("boundaries", &RunOverrides::boundaries);
      take("external_force", &RunOverrides::external_force);
      take("thermostat", &RunOverrides::thermostat);
      take("energy_every_step", &RunOverrides::energy_every_step);
      take("box", &RunOverrides::box);
      take("units", &RunOverrides::units);
      take("mixing", &RunOverrides::mixing);
    }
    scenario_.apply(run_);
    scenario_.units = run_.units.value_or(UnitStyle());
  }

  void merge_masses() {
    // ASE writes no mass that is the standard one, and a dump often has none.
    const bool by_element = facts_.has_labels && (facts_.holds_momenta || scenario_.units.converts());
    for (std::size_t type = 0; type < species_.size(); ++type) {
      const auto set = [&](const std::optional<double>& mass, const std::string& source) {
        if (!mass) return;
        species_[type].mass = *mass;
        scenario_.sources[source_key("mass", type, type)] = source;
      };
      if (by_element) set(standard_mass(species_[type].label), "element");
      for (const Given& given : sources_) {
        if (type < given.masses.size()) set(given.masses[type], given.source);
      }
    }
  }

  /// Returns the labels of the species for which no source gives `what`.
  std::string species_without(const char* what) const {
    std::vector<std::string> labels;
    for (std::size_t type = 0; type < species_.size(); ++type) {
      if (!scenario_.sources.contains(source_key(what, type, type)))
        labels.push_back(in_quotes(species_[type].label));
    }
    constexpr std::size_t most_named = 5;
    if (labels.size() > most_named) {
      labels.resize(most_named);
      labels.emplace_back("others");
    }
    return join(labels, ", ");
  }

  void note(std::string text) { scenario_.notes.push_back(std::move(text)); }

  void note_assumed_masses() {
    const bool physical = facts_.holds_momenta || scenario_.units.converts();
    if (const std::string labels = species_without("mass"); !labels.empty() && physical)
      note(fmt::format(
          "warning: nothing gives the mass of {}; it is 1 unless a scenario's \"species\" gives it", labels));
    for (std::size_t type = 0; !facts_.holds_momenta && type < species_.size(); ++type) {
      const auto source = scenario_.sources.find(source_key("mass", type, type));
      if (source != scenario_.sources.end() && source->second == "element")
        note(fmt::format("nothing gives the mass of {}, so it is that of the element, {:g}",
                         in_quotes(species_[type].label), species_[type].mass));
    }
  }

  void note_assumptions() {
    // Our own files give a cutoff and a time step, and leave nothing open.
    const RunOverrides& of_file = sources_.front().run;
    if (of_file.cutoff && of_file.dt) return;
    const bool physical = facts_.holds_momenta || scenario_.units.converts();
    if (const std::string labels = species_without("sigma");
        !labels.empty() && (physical || (facts_.from_lammps && species_.size() > 1)))
      note(fmt::format(
          "nothing gives epsilon and sigma for {}; they are 1 unless a scenario's \"species\" gives them",
          labels));
    if (facts_.from_lammps && !run_.mixing && mixing_matters())
      note(
          "unlike pairs follow Lorentz-Berthelot, as with LAMMPS's 'pair_modify mix arithmetic'; for its "
          "default give --mixing geometric");
    if (sources_.back().run.mixing && !mixing_matters()) note("the mixing rule changes no pair here");
    const auto seems_physical = [](const Species& own) {
      return !near_reduced(own) || looks_like_an_atomic_mass(own.mass);
    };
    if (!run_.units && !facts_.holds_momenta && std::ranges::any_of(species_, seems_physical))
      note(
          "warning: the units are not named, and are taken to be consistent, as LAMMPS's lj are. If they are "
          "its real or "
          "metal, the masses and so the kinetic energy are wrong; say which with --units");
  }

  bool mixing_matters() const {
    for (std::size_t a = 0; a < species_.size(); ++a) {
      for (std::size_t b = a + 1; b < species_.size(); ++b) {
        if (species_[a].sigma != species_[b].sigma && !scenario_.sources.contains(source_key("sigma", a, b)))
          return true;
      }
    }
    return false;
  }

  void convert_units() {
    const UnitStyle& units = scenario_.units;
    for (std::size_t i = 0; facts_.holds_momenta && i < stored_->size(); ++i)
      stored_->velocities[i] = units.ase_speed() / species_[stored_->types[i]].mass * stored_->velocities[i];
    if (!units.converts()) return;
    for (Species& species : species_) species.mass *= units.mass_factor;
    if (!scenario_.si) scenario_.si = units.si();
    note(fmt::format("the units are {}. Temperatures are kT in {}, so 1 stands for {:.5g} K", units.name,
                     units.energy_unit, units.kelvin_per_energy));
  }

  void settle_time_step() {
    scenario_.dt = run_.dt.value_or(default_time_step(scenario_));
    std::vector<std::string> scaled;
    if (!scenario_.sources.contains("cutoff") && scenario_.cutoff != Scenario().cutoff)
      scaled.push_back(fmt::format("cutoff {:g}", scenario_.cutoff));
    if (!run_.dt && scenario_.dt != Scenario().dt) scaled.push_back(fmt::format("dt {:g}", scenario_.dt));
    if (!scaled.empty()) note("these are not reduced units; the defaults are " + join(scaled, " and "));
  }

  void settle_stored_state() {
    stored_->pairs = *scenario_.pairs;
    stored_->box.boundaries = scenario_.boundaries.value_or(stored_->box.boundaries);
    if (std::string fitted = settle_box(*stored_, facts_, run_.box); !fitted.empty()) {
      note(std::move(fitted));
      scenario_.sources["box"] = "particles";
    }
    scenario_.sources.try_emplace("box", sources_.front().source);
    if (facts_.has_boundaries) scenario_.sources.try_emplace("boundaries", sources_.front().source);
  }

  void set_generated_box() {
    scenario_.sources.try_emplace("box", sources_.front().source);
    // Objects get the box of the flags only once they are resized, in Scenario.
    if (auto* lattice = std::get_if<Lattice>(&scenario_.start); lattice != nullptr && run_.box)
      lattice->sides = run_.box;
  }

  Scenario& scenario_;
  const std::vector<Given>& sources_;
  const StateFacts& facts_;
  std::vector<Species> species_;
  State* stored_;  ///< Null if the start is generated.
  RunOverrides run_;
};

}  // namespace

double default_time_step(const Scenario& scenario) {
  const std::vector<Species> species = scenario.all_species();
  if (!scenario.units.converts() && std::ranges::all_of(species, near_reduced)) return Scenario().dt;
  const auto time_scale = [](const Species& own) { return own.sigma * std::sqrt(own.mass / own.epsilon); };
  return Scenario().dt * time_scale(std::ranges::min(species, {}, time_scale));
}

Given start_from(StateFile& file, Scenario& scenario) {
  const StateFacts& facts = file.facts;
  Given given{"state file", file.run};
  const auto where = [](bool known, double value) { return known ? std::optional(value) : std::nullopt; };
  for (std::uint16_t type = 0; const Species& species : file.state.species) {
    given.masses.push_back(where(facts.has_masses, species.mass));
    given.pairs.push_back(
        {type, type, where(facts.has_epsilons, species.epsilon), where(facts.has_sigmas, species.sigma)});
    ++type;
  }
  given.pairs.insert(given.pairs.end(), facts.pairs.begin(), facts.pairs.end());
  scenario.n = file.state.size();
  scenario.start = std::move(file.state);
  scenario.notes = std::move(file.notes);
  return given;
}

void resolve(Scenario& scenario, const std::vector<Given>& sources, const StateFacts& facts) {
  Resolver(scenario, sources, facts).resolve();
}

}  // namespace bench_md

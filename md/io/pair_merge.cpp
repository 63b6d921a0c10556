#include "md/io/pair_merge.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "md/parameter_list.h"
#include "support/errors.h"

namespace bench_md {
namespace {

bool agree(const PairParameters& a, const PairParameters& b, double share) {
  return std::abs(a.epsilon - b.epsilon) <= share * b.epsilon &&
         std::abs(a.sigma - b.sigma) <= share * b.sigma;
}

// Near reduced units it is the usual 2.5, as long as that is at least twice the largest sigma.
double default_cutoff(double largest_sigma) {
  return largest_sigma > 0.5 && largest_sigma <= 1.25 ? 2.5 : 2.5 * largest_sigma;
}

}  // namespace

PairParameters PairMerge::like_pair(std::uint16_t type) const {
  const auto found = pairs_.find({type, type});
  if (found == pairs_.end()) return {};
  return {found->second.epsilon.value_or(1), found->second.sigma.value_or(1)};
}

// A table often only spells out the Lorentz-Berthelot rules, to six digits. Such a pair follows a change of
// its species.
void PairMerge::mix_again_after(const std::vector<GivenPair>& changes) {
  std::set<std::uint16_t> changed;
  for (const GivenPair& pair : changes) {
    if (pair.first == pair.second && (pair.epsilon || pair.sigma)) changed.insert(pair.first);
  }
  for (auto& [key, pair] : pairs_) {
    if (key.first == key.second || !(changed.contains(key.first) || changed.contains(key.second))) continue;
    const PairParameters mixed = PairRules().mix(like_pair(key.first), like_pair(key.second));
    if (!agree({pair.epsilon.value_or(0), pair.sigma.value_or(0)}, mixed, 2e-5)) continue;
    pair.epsilon = pair.sigma = std::nullopt;
    for (const char* what : {"epsilon", "sigma"})
      scenario_.sources.erase(source_key(what, key.first, key.second));
  }
}

void PairMerge::add(const Given& given) {
  if (given.run.cutoff) {
    cutoff_ = given.run.cutoff;
    scenario_.sources["cutoff"] = given.source;
    std::set<double> replaced;
    for (auto& [key, pair] : pairs_) {
      if (pair.cutoff) replaced.insert(*pair.cutoff);
      pair.cutoff.reset();
      scenario_.sources.erase(source_key("cutoff", key.first, key.second));
    }
    if (replaced.size() > 1)
      scenario_.notes.push_back(
          fmt::format("the cutoff from the {} replaces those of the single pairs", given.source));
  }
  mix_again_after(given.pairs);
  for (const GivenPair& pair : given.pairs) {
    const Key key = std::minmax(pair.first, pair.second);
    GivenPair& merged = pairs_[key];
    const auto take = [&](const char* what, std::optional<double> GivenPair::*member) {
      if (!(pair.*member)) return;
      merged.*member = pair.*member;
      scenario_.sources[source_key(what, key.first, key.second)] = given.source;
    };
    take("epsilon", &GivenPair::epsilon);
    take("sigma", &GivenPair::sigma);
    take("cutoff", &GivenPair::cutoff);
    // A pair that does not interact lacks no sigma.
    if (pair.epsilon == 0.0)
      scenario_.sources.try_emplace(source_key("sigma", key.first, key.second), given.source);
  }
}

// As in LAMMPS, a pair that is named without a cutoff has the general one, and one that is not named mixes
// those of its species.
PairParameters PairMerge::parameters_of(Key key, const PairRules& rules, double general_cutoff) const {
  const auto with_cutoff = [&](std::uint16_t type) {
    PairParameters like = like_pair(type);
    const auto found = pairs_.find({type, type});
    like.cutoff = found != pairs_.end() ? found->second.cutoff.value_or(general_cutoff) : general_cutoff;
    return like;
  };
  if (key.first == key.second) return with_cutoff(key.first);
  const PairParameters mixed = rules.mix(with_cutoff(key.first), with_cutoff(key.second));
  const auto found = pairs_.find(key);
  if (found == pairs_.end()) return mixed;
  const GivenPair& own = found->second;
  return {own.epsilon.value_or(mixed.epsilon), own.sigma.value_or(mixed.sigma),
          own.cutoff.value_or(general_cutoff)};
}

void PairMerge::finish(std::vector<Species>& species, Mixing mixing) {
  PairRules rules{mixing};
  std::vector<ListedPair> all;
  for (std::uint16_t a = 0; a < species_; ++a) {
    for (std::uint16_t b = a; b < species_; ++b)
      all.push_back({a, b, parameters_of({a, b}, rules, no_cutoff)});
  }
  const auto interacts = [](const ListedPair& pair) { return pair.parameters.epsilon > 0; };
  const auto first_to_interact = std::ranges::find_if(all, interacts);
  if (first_to_interact == all.end())
    throw InputError(scenario_.file.string() +
                     ": epsilon is 0 for every pair, so there is no force to compute");
  // What does not interact still needs a scale of length and energy, for skins and tolerances.
  const PairParameters stand_in = first_to_interact->parameters;
  double largest_sigma = 0;
  for (const ListedPair& pair : all) {
    const PairParameters& own = interacts(pair) ? pair.parameters : stand_in;
    largest_sigma = std::max(largest_sigma, own.sigma);
    if (pair.first != pair.second) continue;
    species[pair.first].epsilon = own.epsilon;
    species[pair.first].sigma = own.sigma;
  }

  const double general_cutoff = cutoff_.value_or(default_cutoff(largest_sigma));
  for (ListedPair& pair : all) {
    pair.parameters = parameters_of({pair.first, pair.second}, rules, general_cutoff);
    if (!interacts(pair)) pair.parameters.sigma = stand_in.sigma;
  }
  const auto [shortest, longest] =
      std::ranges::minmax(all, {}, [](const ListedPair& pair) { return pair.parameters.cutoff; });
  scenario_.cutoff = longest.parameters.cutoff;
  if (const auto own = scenario_.sources.find(source_key("cutoff", longest.first, longest.second));
      own != scenario_.sources.end())
    scenario_.sources["cutoff"] = own->second;

  // Only the pairs that the rule would get wrong are listed, so that a plain mixture keeps its faster loops.
  const bool one_cutoff = shortest.parameters.cutoff == longest.parameters.cutoff;
  for (ListedPair& pair : all) {
    const Species& a = species[pair.first];
    const Species& b = species[pair.second];
    if (one_cutoff) pair.parameters.cutoff = no_cutoff;
    if (!one_cutoff || !agree(pair.parameters, rules.mix({a.epsilon, a.sigma}, {b.epsilon, b.sigma}), 1e-15))
      rules.listed.push_back(pair);
  }
  scenario_.pairs = std::move(rules);
}

}  // namespace bench_md

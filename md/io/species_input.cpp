#include "md/io/species_input.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "support/join.h"

namespace bench_md {
namespace {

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

/// Finds species by name. Several may share a label, as two LAMMPS types of the same element do.
class SpeciesNames {
 public:
  SpeciesNames(const std::vector<Species>& species, const std::vector<std::int64_t>& numbers)
      : species_(species), numbers_(numbers) {}

  std::vector<std::uint16_t> types_named(const std::string& name, const JsonInput& place) const {
    std::vector<std::uint16_t> by_label;
    std::vector<std::uint16_t> by_number;
    std::vector<std::string> known;
    const auto count = static_cast<std::uint16_t>(species_.size());
    for (std::uint16_t type = 0; type < count; ++type) {
      const std::string& label = species_[type].label;
      const std::string number =
          type < numbers_.size() && numbers_[type] > 0 ? std::to_string(numbers_[type]) : label;
      if (label == name) by_label.push_back(type);
      if (number == name) by_number.push_back(type);
      if (known.size() < 10)
        known.push_back(in_quotes(label) + (number == label ? "" : " (type " + number + ')'));
    }
    if (by_label.empty() && by_number.empty())
      place.fail(fmt::format("unknown label {}; the species are {}", in_quotes(name), join(known, ", ")));
    return by_label.empty() ? by_number : by_label;
  }

  std::vector<std::uint16_t> types_named(const JsonInput& name) const {
    return types_named(name.is_text() ? name.text() : std::to_string(name.whole(1, max_species)), name);
  }

 private:
  const std::vector<Species>& species_;
  const std::vector<std::int64_t>& numbers_;
};

std::optional<double> positive_if_given(const JsonInput& object, const char* key) {
  const auto value = object.find(key);
  return value ? std::optional(value->positive()) : std::nullopt;
}

void parse_pairs(const JsonInput& list, const SpeciesNames& names, Given& given) {
  std::set<std::pair<std::uint16_t, std::uint16_t>> seen;
  for (const JsonInput& item : list.array()) {
    item.allow_keys({"between", "epsilon", "sigma", "cutoff"});
    const std::vector<JsonInput> between = item.at("between").items();
    if (between.size() != 2) item.at("between").fail("between must be a list of two labels");
    GivenPair pair{.sigma = positive_if_given(item, "sigma"), .cutoff = positive_if_given(item, "cutoff")};
    if (const auto epsilon = item.find("epsilon")) pair.epsilon = epsilon->non_negative();
    std::set<std::pair<std::uint16_t, std::uint16_t>> named;
    for (const std::uint16_t first : names.types_named(between[0])) {
      for (const std::uint16_t second : names.types_named(between[1]))
        named.insert(std::minmax(first, second));
    }
    for (const auto& key : named) {
      if (!seen.insert(key).second) item.fail("an earlier entry is for the same pair");
      std::tie(pair.first, pair.second) = key;
      given.pairs.push_back(pair);
    }
  }
}

}  // namespace

std::vector<Species> parse_species_list(const JsonInput& root) {
  if (!root.find("species")) return {Species{}};
  std::vector<Species> all;
  for (const JsonInput& item : root.at("species").items()) {
    if (all.size() == max_species) item.fail(fmt::format("more than {} species", max_species));
    all.push_back(parse_species(item));
    if (std::ranges::count(all, all.back().label, &Species::label) > 1)
      item.fail("two species have the label " + in_quotes(all.back().label));
  }
  return all;
}

void parse_parameters(const JsonInput& root, const std::vector<Species>& species,
                      const std::vector<std::int64_t>& type_numbers, Given& given) {
  const SpeciesNames names(species, type_numbers);
  given.masses.resize(species.size());
  for (const JsonInput& item : root.find("species") ? root.at("species").items() : std::vector<JsonInput>()) {
    // An entry without a label is for the only species, if there is only one.
    const std::string label = parse_species(item).label;
    for (const std::uint16_t type : names.types_named(
             !item.find("label") && species.size() == 1 ? species.front().label : label, item)) {
      if (item.find("mass")) given.masses[type] = item.at("mass").positive();
      given.pairs.push_back(
          {type, type, positive_if_given(item, "epsilon"), positive_if_given(item, "sigma")});
    }
  }
  if (const auto pairs = root.find("pairs")) parse_pairs(*pairs, names, given);
}

}  // namespace bench_md

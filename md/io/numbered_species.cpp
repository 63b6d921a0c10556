#include "md/io/numbered_species.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace bench_md {

std::uint16_t NumberedSpecies::type_of(const Species& species, std::int64_t number, const LineReader& lines) {
  std::vector<Species>& known = file_.state.species;
  for (std::size_t type = 0; type < known.size(); ++type) {
    if (numbers_[type] == number && known[type].same_parameters(species) &&
        known[type].label == species.label)
      return static_cast<std::uint16_t>(type);
  }
  if (known.size() == max_species) lines.fail(fmt::format("more than {} species", max_species));
  known.push_back(species);
  numbers_.push_back(number);
  return static_cast<std::uint16_t>(known.size() - 1);
}

void NumberedSpecies::finish() {
  State& state = file_.state;
  std::vector<std::uint16_t> order(numbers_.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::uint16_t type) { return numbers_[type]; });
  std::vector<std::uint16_t> place(order.size());
  const std::vector<Species> unsorted = state.species;
  for (std::size_t k = 0; k < order.size(); ++k) {
    state.species[k] = unsorted[order[k]];
    place[order[k]] = static_cast<std::uint16_t>(k);
  }
  for (std::uint16_t& type : state.types) type = place[type];
  std::ranges::sort(numbers_);
  file_.facts.type_numbers = numbers_;

  // A number stands for no species if none of its particles is left, and for several if they differ in a
  // column.
  std::vector<GivenPair> by_index;
  const auto index = [&](auto at) { return static_cast<std::uint16_t>(at - numbers_.begin()); };
  for (GivenPair pair : file_.facts.pairs) {
    // Clang 14 cannot compile the ranges form of this with libstdc++ 12.
    const auto firsts = std::equal_range(numbers_.begin(), numbers_.end(), pair.first);
    const auto seconds = std::equal_range(numbers_.begin(), numbers_.end(), pair.second);
    for (auto a = firsts.first; a != firsts.second; ++a) {
      for (auto b = seconds.first; b != seconds.second; ++b) {
        pair.first = index(a);
        pair.second = index(b);
        by_index.push_back(pair);
      }
    }
  }
  file_.facts.pairs = std::move(by_index);
}

}  // namespace bench_md

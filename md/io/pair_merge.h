#pragma once

#include <map>
#include <string>
#include <utility>

#include "md/io/given.h"

namespace bench_md {

/// Merges what several sources say about epsilon, sigma and the cutoff of each pair of species.
class PairMerge {
 public:
  /// It records the source of each value, and any notes, in `scenario`.
  PairMerge(std::size_t species, Scenario& scenario)
      : species_(static_cast<std::uint16_t>(species)), scenario_(scenario) {}

  /// Overrides the sources so far. A cutoff for the whole run replaces their cutoffs for single pairs.
  void add(const Given& given);

  /// Sets the epsilon and sigma of `species`, and the scenario's cutoff and pair rules.
  void finish(std::vector<Species>& species, Mixing mixing);

 private:
  using Key = std::pair<std::uint16_t, std::uint16_t>;

  PairParameters like_pair(std::uint16_t type) const;
  void mix_again_after(const std::vector<GivenPair>& changes);
  PairParameters parameters_of(Key key, const PairRules& rules, double general_cutoff) const;

  std::uint16_t species_;
  Scenario& scenario_;
  std::optional<double> cutoff_;
  std::map<Key, GivenPair> pairs_;
};

}  // namespace bench_md

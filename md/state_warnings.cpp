#include "md/state_warnings.h"

#include <fmt/format.h>

#include <optional>

#include "md/reference_cells.h"

namespace bench_md {
namespace {

/// In units of sigma. A pair this close has an energy of 1,750 epsilon, which no liquid or gas reaches.
constexpr double overlap_distance = 0.6;

struct ClosePair {
  std::size_t first;
  std::size_t second;
  double distance;
};

struct PairSearch {
  std::optional<ClosePair> found;
  bool complete = true;
};

// Finds a pair closer than `limit_of(its parameters)`, which is at most `reach`. A dense spot in a vast box
// crowds into few cells, so the search gives up before it would take quadratic time.
template <class Limit>
PairSearch find_close_pair(const State& state, double reach, Limit limit_of, bool across_boundaries = true) {
  ReferenceCells cells(state, reach);
  const std::size_t budget = 10'000'000 + 200 * state.size();
  for (std::size_t i = 0, tried = 0; i < state.size(); ++i) {
    if (tried > budget) return {.complete = false};
    for (const std::size_t j : cells.candidates(state.positions[i])) {
      ++tried;
      if (j <= i) continue;
      const double squared = squared_norm(state.box.separation(state.positions[i], state.positions[j]));
      if (squared >= reach * reach) continue;
      if (!across_boundaries && squared != squared_norm(state.positions[i] - state.positions[j])) continue;
      const PairParameters pair = state.pair(state.types[i], state.types[j]);
      if (pair.epsilon > 0 && std::sqrt(squared) < limit_of(pair))
        return {ClosePair{i, j, std::sqrt(squared)}};
    }
  }
  return {};
}

std::string cause_of_overlap(const State& state, const ClosePair& pair) {
  for (int axis = 0; axis < 3; ++axis) {
    const double direct = std::abs(state.positions[pair.first][axis] - state.positions[pair.second][axis]);
    if (state.box.periodic(axis) && direct > state.box.sides[axis] / 2) {
      return fmt::format(
          "they meet across the periodic boundary along {}; if the box is not periodic there, give "
          "--boundaries",
          "xyz"[axis]);
    }
  }
  return "sigma and the positions may be in different units, or the particles were placed at random";
}

std::string cause_of_no_pairs(const State& state, double cutoff) {
  if (cutoff < state.largest_sigma())
    return fmt::format("it is below sigma {:g}; give --cutoff", state.largest_sigma());
  if (state.largest_sigma() == 1)
    return "sigma is 1; if the positions are not in units of sigma, give it in a scenario's \"species\"";
  return "the system is very dilute, or sigma and the positions are in different units";
}

}  // namespace

std::vector<StateWarning> warnings_about(const State& state, double cutoff) {
  std::vector<StateWarning> warnings;
  if (state.size() < 2) return warnings;
  const double sigma = state.largest_sigma();
  const PairSearch any =
      find_close_pair(state, cutoff, [](const PairParameters& pair) { return pair.cutoff; });
  if (!any.found && any.complete) {
    warnings.push_back({"no_pairs", fmt::format("no pair is within the cutoff {:g} at the start: {}", cutoff,
                                                cause_of_no_pairs(state, cutoff))});
  } else if (cutoff < sigma) {
    warnings.push_back(
        {"short_cutoff", fmt::format("the cutoff {:g} is below sigma {:g}; give --cutoff", cutoff, sigma)});
  }
  const auto overlapping = [](const PairParameters& pair) { return overlap_distance * pair.sigma; };
  PairSearch overlap = find_close_pair(state, overlap_distance * sigma, overlapping);
  if (overlap.found) {
    // The boundary is to blame only if nothing overlaps inside the box.
    const PairSearch inside =
        find_close_pair(state, overlap_distance * sigma, overlapping, /*across_boundaries=*/false);
    if (inside.found) overlap = inside;
  }
  if (const std::optional<ClosePair>& pair = overlap.found) {
    warnings.push_back(
        {"overlap",
         fmt::format("particles {} and {} (counted from 1) overlap, {:.3g} apart with sigma {:g}: {}",
                     pair->first + 1, pair->second + 1, pair->distance,
                     state.pair(state.types[pair->first], state.types[pair->second]).sigma,
                     cause_of_overlap(state, *pair))});
  }
  return warnings;
}

}  // namespace bench_md

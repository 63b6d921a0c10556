#include "md/state.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "support/errors.h"
#include "support/ranks.h"

namespace bench_md {
namespace {

std::string scale_problem(const State& state, double cutoff) {
  std::string problem;
  const auto require = [&](const char* what, double value, double most) {
    if (!(value >= 1 / most && value <= most))
      problem = fmt::format("{} is {}, and must lie between {} and {}", what, value, 1 / most, most);
  };
  for (int axis = 0; axis < 3; ++axis) require("a side of the box", state.box.sides[axis], largest_length);
  if (!std::isinf(cutoff)) require("the cutoff", cutoff, largest_length);
  for (const Species& species : state.species) {
    require("sigma", species.sigma, largest_length);
    require("epsilon", species.epsilon, 1e40);
    require("a mass", species.mass, 1e40);
  }
  for (const ListedPair& pair : state.pairs.listed) {
    require("sigma", pair.parameters.sigma, largest_length);
    if (pair.parameters.epsilon != 0) require("epsilon", pair.parameters.epsilon, 1e40);
    if (!std::isinf(pair.parameters.cutoff)) require("the cutoff", pair.parameters.cutoff, largest_length);
  }
  return problem;
}

std::string cutoff_problem(const Box& box, double cutoff) {
  for (int axis = 0; axis < 3; ++axis) {
    const double side = box.sides[axis];
    if (!box.periodic(axis) || cutoff <= side / 2) continue;
    if (std::isinf(cutoff))
      return fmt::format("the box is periodic along {}, which needs a cutoff", "xyz"[axis]);
    return fmt::format(
        "the cutoff {} exceeds half the box: the side along {} is {}, half is {}. If the box is not periodic "
        "there, give --boundaries",
        cutoff, "xyz"[axis], side, side / 2);
  }
  return {};
}

std::string soft_wall_problem(const State& state) {
  for (std::size_t type = 0; state.box.has(Boundary::soft_wall) && type < state.species.size(); ++type) {
    if (state.pair(type, type).epsilon == 0)
      return fmt::format("{} has an epsilon of 0, so a soft wall cannot hold it; use reflect",
                         in_quotes(state.species[type].label));
  }
  return {};
}

std::string outsider_problem(const State& state, std::size_t first) {
  const Box& box = state.box;
  for (std::size_t i = 0; i < state.size(); ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      const double x = state.positions[i][axis];
      if (box.holds(x, axis)) continue;
      return fmt::format(
          "particle {} (counted from 1) has {} = {}, which is not within the {} boundaries at {} and {}",
          first + i + 1, "xyz"[axis], x + box.origin[axis], name_of(box.boundaries[axis]), box.origin[axis],
          box.origin[axis] + box.sides[axis]);
    }
  }
  return {};
}

std::string twin_problem(const State& state, std::size_t first) {
  std::vector<std::uint32_t> order(state.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::uint32_t i) {
    const Vec3& p = state.positions[i];
    return std::tuple(p.x, p.y, p.z, i);
  });
  const auto twin =
      std::ranges::adjacent_find(order, {}, [&](std::uint32_t i) { return state.positions[i]; });
  if (twin == order.end()) return {};
  const Vec3 p = state.positions[*twin] + state.box.origin;
  return fmt::format("particles {} and {} (counted from 1) are both at ({}, {}, {})", first + twin[0] + 1,
                     first + twin[1] + 1, p.x, p.y, p.z);
}

template <class T>
void gather_in_place(std::vector<T>& values) {
  const std::string bytes =
      ranks().gather({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)});
  values.resize(bytes.size() / sizeof(T));
  std::ranges::copy(bytes, reinterpret_cast<char*>(values.data()));
}

}  // namespace

bool State::is_mixture() const {
  return !pairs.listed.empty() ||
         !std::ranges::all_of(species, [&](const Species& s) { return s.same_parameters(species.front()); });
}

bool State::has_pair_table() const {
  const auto other_sigma = [&](const Species& own) { return own.sigma != species.front().sigma; };
  return !pairs.listed.empty() ||
         (pairs.mixing != Mixing::arithmetic && std::ranges::any_of(species, other_sigma));
}

PairParameters State::pair(std::size_t a, std::size_t b) const {
  if (const PairParameters* listed = pairs.find(a, b)) return *listed;
  const PairParameters first{species[a].epsilon, species[a].sigma};
  return a == b ? first : pairs.mix(first, {species[b].epsilon, species[b].sigma});
}

double State::largest_sigma() const {
  double largest = std::ranges::max_element(species, {}, &Species::sigma)->sigma;
  for (const ListedPair& own : pairs.listed) largest = std::max(largest, own.parameters.sigma);
  return largest;
}

void State::reserve(std::size_t n) {
  positions.reserve(n);
  velocities.reserve(n);
  types.reserve(n);
}

void State::add(const Vec3& position, const Vec3& velocity, std::uint16_t type) {
  positions.push_back(box.wrap(position + Vec3{}));  // Adding zero turns -0 into +0.
  velocities.push_back(velocity);
  types.push_back(type);
}

State State::slice(std::size_t begin, std::size_t end) const {
  const auto of = [&](const auto& all) { return std::vector(all.begin() + begin, all.begin() + end); };
  return {box, species, of(types), of(positions), of(velocities), external_force, pairs};
}

Snapshot without_lost(Snapshot padded) {
  State& state = padded.state;
  if (!state.box.has(Boundary::outflow)) return padded;
  const std::size_t first = ranks().before(state.size());
  for (std::size_t i = 0; i < state.size(); ++i) {
    if (!is_lost(state.positions[i])) padded.ids.push_back(static_cast<std::uint32_t>(first + i));
  }
  const auto compact = [&](auto& values) {
    for (std::size_t k = 0; k < padded.ids.size(); ++k) values[k] = values[padded.ids[k] - first];
    values.resize(padded.ids.size());
  };
  compact(state.types);
  compact(state.positions);
  compact(state.velocities);
  compact(padded.forces);
  return padded;
}

Snapshot gathered(Snapshot part) {
  gather_in_place(part.state.types);
  gather_in_place(part.state.positions);
  gather_in_place(part.state.velocities);
  gather_in_place(part.forces);
  gather_in_place(part.ids);
  return part;
}

void require_simulable(const State& state, double cutoff, const std::string& source) {
  const std::size_t first = ranks().before(state.size());
  std::string problem = scale_problem(state, cutoff);
  if (problem.empty()) problem = cutoff_problem(state.box, cutoff);
  if (problem.empty()) problem = soft_wall_problem(state);
  if (problem.empty()) problem = outsider_problem(state, first);
  if (problem.empty()) problem = twin_problem(state, first);
  problem = ranks().first_of(problem);
  if (!problem.empty()) throw InputError(source + ": " + problem);
}

}  // namespace bench_md

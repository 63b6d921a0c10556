#include "tests/support/states.h"

#include <algorithm>
#include <cstdlib>
#include <limits>

#include "harness/support/paths.h"
#include "md/io/scenario_file.h"
#include "md/random.h"

namespace bench_md::test {

State state_of(const Vec3& sides, const std::vector<Vec3>& positions) {
  State state;
  state.box.sides = sides;
  for (const Vec3& position : positions) state.add(position);
  return state;
}

State random_state(const Vec3& sides, std::size_t n, std::uint64_t seed, Vec3 region) {
  if (region == Vec3{}) region = sides;
  const IndexedRandom place(seed);
  const IndexedRandom speed(~seed);
  State state = state_of(sides, {});
  for (std::uint64_t k = 0; state.size() < n; k += 3) {
    const Vec3 p{region.x * place.uniform(k), region.y * place.uniform(k + 1),
                 region.z * place.uniform(k + 2)};
    const auto too_close = [&](const Vec3& other) {
      return squared_norm(state.box.separation(p, other)) < 0.81;
    };
    if (std::ranges::none_of(state.positions, too_close))
      state.add(p, {speed.normal(k), speed.normal(k + 1), speed.normal(k + 2)});
  }
  return state;
}

State walled(State state, const Boundaries& boundaries) {
  state.box.boundaries = boundaries;
  for (int axis = 0; axis < 3; ++axis) {
    if (state.box.periodic(axis)) continue;
    const double margin = boundaries[axis] == Boundary::soft_wall ? 0.5 : 0;
    state.box.sides[axis] += 2 * margin;
    for (Vec3& position : state.positions) position[axis] += margin;
  }
  return state;
}

State mixed(State state) {
  state.species = {{"A", 1.2, 1, 0.8}, {"B", 0.5, 0.85, 2.5}, {"C", 0.9, 1.05, 1.5}};
  for (std::size_t i = 0; i < state.size(); ++i) state.types[i] = static_cast<std::uint16_t>(i % 3);
  return state;
}

State with_pair_table(State state, std::uint16_t species) {
  const IndexedRandom random(species);
  std::uint64_t draws = 0;
  const auto between = [&](double low, double high) { return low + (high - low) * random.uniform(draws++); };
  state.species.clear();
  for (std::uint16_t a = 0; a < species; ++a) {
    const Species own{std::to_string(a + 1), between(0.5, 1.5), between(0.8, 0.95), between(0.8, 3)};
    state.species.push_back(own);
    state.pairs.listed.push_back({a, a, {own.epsilon, own.sigma, a == 0 ? 2.5 : between(1.5, 2.5)}});
    for (std::uint16_t b = a + 1; b < species; ++b)
      state.pairs.listed.push_back(
          {a, b, {a == 1 && b == 2 ? 0 : between(0.5, 1.5), between(0.8, 0.95), between(1.5, 2.5)}});
  }
  for (std::size_t i = 0; i < state.size(); ++i) state.types[i] = static_cast<std::uint16_t>(i % species);
  return state;
}

State generated(const std::string& scenario, std::size_t n) {
  Scenario loaded = read_scenario(find_config("scenario", scenario));
  loaded.resize(n);
  return loaded.initial_state();
}

double largest_difference(const std::vector<Vec3>& a, const std::vector<Vec3>& b) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (a.size() != b.size()) return infinity;
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    const double difference = std::sqrt(squared_norm(a[i] - b[i]));
    largest = std::isnan(difference) ? infinity : std::max(largest, difference);
  }
  return largest;
}

std::filesystem::path reference_data(const std::string& name) {
  const char* folder = std::getenv("BENCH_MD_REFERENCE_DATA");
  return (folder != nullptr ? folder : data_root() / "../shared") / name;
}

}  // namespace bench_md::test

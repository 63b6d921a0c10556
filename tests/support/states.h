#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "md/state.h"

namespace bench_md::test {

State state_of(const Vec3& sides, const std::vector<Vec3>& positions);

/// Particles at random in the box's lowest corner of size `region`, none closer than 0.9, at temperature 1.
State random_state(const Vec3& sides, std::size_t n, std::uint64_t seed, Vec3 region = {});

/// With these boundaries, and the box grown so that no particle is within 0.5 of a soft wall.
State walled(State state, const Boundaries& boundaries);

/// With three species in turn.
State mixed(State state);

/// With so many species in turn, and for each pair its own epsilon, sigma and a cutoff up to 2.5. One pair
/// does not interact.
State with_pair_table(State state, std::uint16_t species);

/// A built-in scenario's starting state.
State generated(const std::string& scenario, std::size_t n);

/// Infinite if the lengths differ or a value is NaN.
double largest_difference(const std::vector<Vec3>& a, const std::vector<Vec3>& b);

/// Does not exist where the data is not at hand.
std::filesystem::path reference_data(const std::string& name);

}  // namespace bench_md::test

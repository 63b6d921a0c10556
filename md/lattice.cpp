#include "md/lattice.h"

#include <array>
#include <cmath>
#include <span>

#include "md/random.h"
#include "md/thermo.h"

namespace bench_md {
namespace {

using CellCounts = Vector3<std::uint64_t>;

std::span<const Vec3> basis_of(LatticeKind kind) {
  static constexpr std::array<Vec3, 4> fcc{{{0, 0, 0}, {0.5, 0.5, 0}, {0.5, 0, 0.5}, {0, 0.5, 0.5}}};
  static constexpr std::array<Vec3, 1> cell_centre{{{0.5, 0.5, 0.5}}};
  if (kind == LatticeKind::fcc) return fcc;
  return cell_centre;
}

// Splits the widest cells first, so that the cells stay as near to cubes as they can.
CellCounts enough_cells(const Vec3& sides, std::uint64_t needed) {
  CellCounts cells{1, 1, 1};
  const auto width = [&](int axis) { return sides[axis] / static_cast<double>(cells[axis]); };
  constexpr std::array axes{0, 1, 2};
  while (cells.x * cells.y * cells.z < needed) ++cells[*std::ranges::max_element(axes, {}, width)];
  return cells;
}

void draw_velocities(State& state, double temperature, std::uint64_t seed) {
  const IndexedRandom random(seed);
  Vec3 sum;
  for (std::size_t i = 0; i < state.size(); ++i) {
    state.velocities[i] = {random.normal(3 * i), random.normal(3 * i + 1), random.normal(3 * i + 2)};
    sum += state.velocities[i];
  }
  const Vec3 mean = 1 / static_cast<double>(state.size()) * sum;
  for (Vec3& velocity : state.velocities) velocity -= mean;
  const double drawn = thermo_of(state, {}).temperature;
  const double scale = drawn > 0 ? std::sqrt(temperature / drawn) : 0;
  for (Vec3& velocity : state.velocities) velocity = scale * velocity;
}

}  // namespace

State generate_lattice(const Lattice& lattice, const Species& species, std::size_t n, std::uint64_t seed) {
  State state;
  state.species = {species};
  const double volume = static_cast<double>(n) / lattice.density;
  state.box.sides = std::cbrt(volume / Box{lattice.aspect}.volume()) * lattice.aspect;

  const std::span<const Vec3> basis = basis_of(lattice.kind);
  const CellCounts cells = enough_cells(state.box.sides, (n + basis.size() - 1) / basis.size());
  const std::uint64_t sites = cells.x * cells.y * cells.z * basis.size();
  for (std::uint64_t i = 0; i < n; ++i) {
    const std::uint64_t site = i * sites / n;
    const std::uint64_t cell = site / basis.size();
    const CellCounts corner{cell % cells.x, cell / cells.x % cells.y, cell / (cells.x * cells.y)};
    Vec3 position = vector_cast<double>(corner) + basis[site % basis.size()];
    for (int axis = 0; axis < 3; ++axis) {
      position[axis] *= state.box.sides[axis] / static_cast<double>(cells[axis]);
    }
    state.add(position);
  }
  draw_velocities(state, lattice.temperature, seed);
  return state;
}

}  // namespace bench_md

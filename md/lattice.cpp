#include "md/lattice.h"

#include <array>
#include <cmath>
#include <numeric>
#include <span>

#include "md/random.h"
#include "md/velocities.h"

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

std::vector<Batch> batches_of(const std::vector<double>& shares, std::size_t n) {
  if (shares.empty()) return {{.count = n}};
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  std::vector<Batch> batches;
  double passed = 0;
  std::size_t placed = 0;
  for (const double share : shares) {
    passed += share;
    const auto end = static_cast<std::size_t>(std::llround(passed / total * static_cast<double>(n)));
    batches.push_back({.count = end - placed, .type = static_cast<std::uint16_t>(batches.size())});
    placed = end;
  }
  return batches;
}

// std::shuffle would give another order with each standard library.
std::vector<std::uint32_t> shuffled_indices(std::size_t n, std::uint64_t seed) {
  const IndexedRandom random(~seed);
  std::vector<std::uint32_t> order(n);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t k = 1; k < n; ++k) std::swap(order[k], order[random.bits(k) % (k + 1)]);
  return order;
}

}  // namespace

Vec3 Lattice::sides_for(std::size_t n) const {
  return sides.value_or(std::cbrt(static_cast<double>(n) / density / Box{aspect}.volume()) * aspect);
}

State generate_lattice(const Lattice& lattice, const Species& species, std::size_t n, std::uint64_t seed,
                       Part part) {
  State state;
  state.species = lattice.species.empty() ? std::vector{species} : lattice.species;
  state.box.sides = lattice.sides_for(n);
  state.reserve(part.end(n) - part.begin(n));

  const std::span<const Vec3> basis = basis_of(lattice.kind);
  const CellCounts cells = enough_cells(state.box.sides, (n + basis.size() - 1) / basis.size());
  const std::uint64_t sites = cells.x * cells.y * cells.z * basis.size();
  const std::vector<Batch> batches = batches_of(lattice.shares, n);
  const std::vector<std::uint32_t> order = shuffled_indices(batches.size() > 1 ? n : 0, seed);
  std::uint16_t type = 0;
  std::size_t batch_end = batches.front().count;
  for (std::uint64_t i = part.begin(n); i < part.end(n); ++i) {
    while (i >= batch_end) batch_end += batches[++type].count;
    const std::uint64_t site = (order.empty() ? i : order[i]) * sites / n;
    const std::uint64_t cell = site / basis.size();
    const CellCounts corner{cell % cells.x, cell / cells.x % cells.y, cell / (cells.x * cells.y)};
    Vec3 position = vector_cast<double>(corner) + basis[site % basis.size()];
    for (int axis = 0; axis < 3; ++axis) {
      position[axis] *= state.box.sides[axis] / static_cast<double>(cells[axis]);
    }
    state.add(position, {}, type);
  }
  draw_velocities(state, batches, {lattice.temperature}, seed, part);
  return state;
}

}  // namespace bench_md

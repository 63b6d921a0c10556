#include "md/io/lammps_common.h"

#include <fmt/format.h>

#include <numeric>

#include "support/errors.h"

namespace bench_md {

void read_bounds(const LineReader& lines, int axis, Box& box) {
  if (lines.fields().size() < 2) lines.fail("expected the lower and the upper bound of the box");
  box.origin[axis] = lines.real(lines.fields()[0], "the lower bound");
  box.sides[axis] = lines.real(lines.fields()[1], "the upper bound") - box.origin[axis];
  if (box.sides[axis] <= 0 || std::isinf(box.sides[axis]))
    lines.fail("the upper bound must lie above the lower");
}

void fail_triclinic(const LineReader& lines) {
  lines.fail("the box is triclinic; only orthorhombic boxes are supported");
}

UnitStyle unit_style_of(std::string_view name, const LineReader& lines) {
  try {
    return UnitStyle::named(name);
  } catch (const InputError& error) {
    lines.fail(error.what());
  }
}

double mass_factor_of(std::string_view unit_style, const LineReader& lines) {
  return unit_style_of(unit_style, lines).mass_factor;
}

void read_edge_vector(const LineReader& lines, int axis, Box& box) {
  if (lines.fields().size() < 3) lines.fail("expected the three components of an edge of the box");
  const Vec3 edge = lines.vector_at(0, "an edge of the box");
  if (edge[axis] <= 0 || edge[(axis + 1) % 3] != 0 || edge[(axis + 2) % 3] != 0) fail_triclinic(lines);
  box.sides[axis] = edge[axis];
}

void sort_by_id(std::vector<std::int64_t>& ids, StateFile& file, const LineReader& lines) {
  std::vector<std::uint32_t> order(ids.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::uint32_t i) { return ids[i]; });
  const auto reorder = [&](auto& values) {
    const auto unsorted = values;
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = unsorted[order[k]];
  };
  reorder(ids);
  if (const auto twice = std::ranges::adjacent_find(ids); twice != ids.end())
    lines.fail(fmt::format("two of the atoms up to this line have the id {}", *twice));
  reorder(file.state.types);
  reorder(file.state.positions);
  reorder(file.state.velocities);
  reorder(file.forces);
}

}  // namespace bench_md

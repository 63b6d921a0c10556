#include "md/io/xyz_header.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string>

#include "md/io/run_keys.h"

namespace bench_md {
namespace {

Vec3 parse_lattice(std::string_view value, const LineReader& lines) {
  const std::vector<std::string_view> items = list_items(value);
  if (items.size() != 9) lines.fail(fmt::format("Lattice needs 9 numbers, not {}", items.size()));
  // ASE writes a vector of zeros for an axis that has no size.
  const auto side = [&](std::size_t i) {
    return lines.real(items[i], "a box side in Lattice") == 0
               ? 0
               : lines.positive(items[i], "a box side in Lattice");
  };
  const Box box{{side(0), side(4), side(8)}};
  for (std::size_t i = 0; i < items.size(); ++i) {
    // Cells made from angles carry cos(90 degrees) = 6e-17 off the diagonal.
    if (i % 4 != 0 && std::abs(lines.real(items[i], "Lattice")) > 1e-15 * box.longest_side()) {
      lines.fail(
          "the box is triclinic or rotated; only orthorhombic boxes (a diagonal Lattice) are supported");
    }
  }
  return box.sides;
}

std::array<Boundary, 3> parse_pbc(std::string_view value, const LineReader& lines) {
  const std::vector<std::string_view> items = list_items(value);
  if (items.size() != 3 && items.size() != 1) lines.fail("pbc needs three of T or F");
  const auto boundary = [&](std::size_t axis) {
    return lines.flag(items[axis % items.size()], "pbc") ? Boundary::periodic : Boundary::outflow;
  };
  return {boundary(0), boundary(1), boundary(2)};
}

struct KnownProperty {
  std::string_view name;
  std::int64_t width;
  XyzHeader::Column XyzHeader::*column;
};

constexpr std::array<KnownProperty, 14> known_properties{{{"species", 1, &XyzHeader::label},
                                                          {"label", 1, &XyzHeader::own_label},
                                                          {"pos", 3, &XyzHeader::position},
                                                          {"positions", 3, &XyzHeader::position},
                                                          {"velo", 3, &XyzHeader::velocity},
                                                          {"vel", 3, &XyzHeader::velocity},
                                                          {"velocity", 3, &XyzHeader::velocity},
                                                          {"velocities", 3, &XyzHeader::velocity},
                                                          {"momenta", 3, &XyzHeader::momentum},
                                                          {"forces", 3, &XyzHeader::force},
                                                          {"masses", 1, &XyzHeader::mass},
                                                          {"mass", 1, &XyzHeader::mass},
                                                          {"epsilon", 1, &XyzHeader::epsilon},
                                                          {"sigma", 1, &XyzHeader::sigma}}};

void parse_properties(std::string_view value, const LineReader& lines, XyzHeader& header) {
  const std::vector<std::string_view> items = split(value, ":");
  if (items.size() % 3 != 0) lines.fail("Properties must be a list of name:type:width");
  for (std::size_t i = 0; i < items.size(); i += 3) {
    const std::int64_t width = lines.whole(items[i + 2], "a width in Properties", 1, 100'000);
    const auto* known = std::ranges::find(known_properties, lower_case(items[i]), &KnownProperty::name);
    if (known != known_properties.end()) {
      if (width != known->width) {
        lines.fail(fmt::format("the property {} needs {} columns, not {}", known->name, known->width, width));
      }
      header.*known->column = header.columns;
    }
    if (items[i] == "type" && width == 1 && !header.pairs.empty()) header.type = header.columns;
    header.columns += static_cast<std::size_t>(width);
  }
  if (!header.position) lines.fail("Properties has no pos:R:3");
}

}  // namespace

bool is_extended_xyz_header(const LineReader& lines) {
  std::string text = lower_case(lines.line());
  std::erase_if(text, [](char c) { return c == ' ' || c == '\t'; });
  return std::ranges::any_of(split("lattice= properties= pbc="),
                             [&](std::string_view key) { return text.find(key) != std::string::npos; });
}

XyzHeader parse_xyz_header(const LineReader& lines) {
  XyzHeader header;
  header.plain = !is_extended_xyz_header(lines);
  KeyValues values = header.plain ? KeyValues() : parse_key_values(lines.line(), lines);
  const bool has_pbc = !values.try_emplace("pbc", "T T T").second;
  header.has_boundaries = has_pbc || values.contains("lattice");
  values.try_emplace("lattice", "0 0 0 0 0 0 0 0 0");
  values.try_emplace("properties", "species:S:1:pos:R:3");

  header.box = {parse_lattice(values["lattice"], lines), parse_pbc(values["pbc"], lines)};
  header.pairs = parse_pair_key(values, lines);
  parse_properties(values["properties"], lines, header);
  if (!header.pairs.empty() && !header.type) lines.fail("lj_pairs needs the property type:I:1");
  if (values.contains("origin")) header.box.origin = lines.vector(list_items(values["origin"]), "Origin");
  header.run = parse_run_keys(values, lines);
  // Another program may have changed pbc and kept our "boundaries" key. So the key counts only on the axes
  // where the two agree about being periodic.
  for (int axis = 0; header.run.boundaries && axis < 3; ++axis) {
    const Boundary given = (*header.run.boundaries)[axis];
    if (!has_pbc || header.box.periodic(axis) == (given == Boundary::periodic))
      header.box.boundaries[axis] = given;
  }
  header.run.boundaries.reset();
  return header;
}

}  // namespace bench_md

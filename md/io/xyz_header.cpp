#include "md/io/xyz_header.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <string>

#include "md/errors.h"

namespace bench_md {
namespace {

using KeyValues = std::map<std::string, std::string_view>;

void skip_blanks(std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
}

std::string_view take(std::string_view& text, std::size_t length) {
  const std::string_view taken = text.substr(0, length);
  text.remove_prefix(taken.size());
  return taken;
}

// A bare word, or the inside of quotes or brackets.
std::string_view take_value(std::string_view& text, const LineReader& lines) {
  constexpr std::string_view openers = "\"'[{";
  constexpr std::string_view closers = "\"']}";
  const std::size_t kind = text.empty() ? std::string_view::npos : openers.find(text.front());
  if (kind == std::string_view::npos) return take(text, text.find_first_of(" \t"));
  int depth = 1;
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] == '\\') {
      ++i;
    } else if (text[i] == closers[kind]) {
      if (--depth == 0) return take(text, i + 1).substr(1, i - 1);
    } else if (text[i] == openers[kind]) {
      ++depth;
    }
  }
  lines.fail(fmt::format("no closing {} after {}", closers[kind], in_quotes(text)));
}

KeyValues parse_key_values(const LineReader& lines) {
  KeyValues values;
  std::string_view text = lines.line();
  for (skip_blanks(text); !text.empty(); skip_blanks(text)) {
    const std::string_view key = take(text, text.find_first_of(" \t="));
    skip_blanks(text);
    if (!text.starts_with('=')) continue;  // A flag, or a word of a free comment.
    text.remove_prefix(1);
    skip_blanks(text);
    values[lower_case(key)] = take_value(text, lines);
  }
  return values;
}

std::vector<std::string_view> list_items(std::string_view value) {
  std::vector<std::string_view> items = split(value, " \t[]");
  // Decimal commas stay in their numbers, to be refused there; commas that separate items go.
  const bool separated = items.size() == 1 || value.find(", ") != std::string_view::npos ||
                         value.find("],") != std::string_view::npos;
  return separated ? split(value, " \t[],") : items;
}

Vec3 parse_lattice(std::string_view value, const LineReader& lines) {
  const std::vector<std::string_view> items = list_items(value);
  if (items.size() != 9) lines.fail(fmt::format("Lattice needs 9 numbers, not {}", items.size()));
  const auto side = [&](std::size_t i) { return lines.positive(items[i], "a box side in Lattice"); };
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
    const std::string flag = lower_case(items[axis % items.size()]);
    if (flag == "t" || flag == "true" || flag == "1") return Boundary::periodic;
    if (flag == "f" || flag == "false" || flag == "0") return Boundary::outflow;
    lines.fail(fmt::format("pbc needs T or F, not {}", in_quotes(flag)));
  };
  return {boundary(0), boundary(1), boundary(2)};
}

struct KnownProperty {
  std::string_view name;
  std::int64_t width;
  XyzHeader::Column XyzHeader::*column;
};

constexpr std::array<KnownProperty, 13> known_properties{{{"species", 1, &XyzHeader::label},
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
    header.columns += static_cast<std::size_t>(width);
  }
  if (!header.position) lines.fail("Properties has no pos:R:3");
}

}  // namespace

XyzHeader parse_xyz_header(const LineReader& lines) {
  KeyValues values = parse_key_values(lines);
  if (!values.contains("lattice")) lines.fail(R"(no box: this line needs Lattice="Lx 0 0 0 Ly 0 0 0 Lz")");
  values.try_emplace("pbc", "T T T");
  values.try_emplace("properties", "species:S:1:pos:R:3");

  XyzHeader header;
  header.box = {parse_lattice(values["lattice"], lines), parse_pbc(values["pbc"], lines)};
  parse_properties(values["properties"], lines, header);
  if (values.contains("cutoff")) header.run.cutoff = lines.positive(values["cutoff"], "cutoff");
  if (values.contains("dt")) header.run.dt = lines.positive(values["dt"], "dt");
  return header;
}

}  // namespace bench_md

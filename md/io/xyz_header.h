#pragma once

#include <cstddef>
#include <optional>

#include "md/box.h"
#include "md/io/given.h"
#include "md/io/line_reader.h"
#include "md/scenario.h"

namespace bench_md {

/// The second line of an extended XYZ frame.
struct XyzHeader {
  /// The index of a property's first field, if the rows have it.
  using Column = std::optional<std::size_t>;

  Box box;  ///< A side is 0 if the line gives none.
  RunOverrides run;
  std::size_t columns = 0;
  Column label, position, velocity, momentum, force, mass, epsilon, sigma;
  /// The real label, if the column `label` holds only an element's name that stands in for it.
  Column own_label;
  Column type;  ///< The numbers by which `pairs` names the species.
  std::vector<GivenPair> pairs;
  bool has_boundaries = true;
  bool plain = false;  ///< Whether the line is only a comment. The rows may then have any further columns.
};

/// Whether the current line has one of the keys of extended XYZ.
bool is_extended_xyz_header(const LineReader& lines);

/// Reads the current line of `lines`.
XyzHeader parse_xyz_header(const LineReader& lines);

}  // namespace bench_md

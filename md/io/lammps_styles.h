#pragma once

// The atom styles and pair styles of a LAMMPS data file, which a comment after a section's title names.

#include <optional>
#include <string>

#include "md/io/given.h"
#include "md/io/line_reader.h"

namespace bench_md {

/// The columns of the Atoms section.
struct AtomColumns {
  std::size_t type = 1;
  std::optional<std::size_t> charge;
  std::size_t position = 2;
  std::size_t count = 5;

  /// `title` is on the section's title.
  static AtomColumns of(const LineReader& title);
};

/// The pair style of a section of coefficients.
class PairStyle {
 public:
  /// `title` is on the section's title. Fails unless the style is lj/cut, or is that when all charges are 0.
  explicit PairStyle(const LineReader& title);

  const std::string& name() const { return name_; }  ///< Empty if the file names none.
  bool has_charges() const { return name_.starts_with("lj/cut/coul/"); }

  /// Reads epsilon, sigma and any cutoff, which begin at field `first` of the current line.
  void read(const LineReader& lines, std::size_t first, GivenPair& pair) const;

 private:
  std::string name_;
};

}  // namespace bench_md

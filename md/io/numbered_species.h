#pragma once

#include <cstdint>
#include <vector>

#include "md/io/state_format.h"

namespace bench_md {

/// Collects the species of a file whose rows name them, each perhaps with the number of its type.
class NumberedSpecies {
 public:
  explicit NumberedSpecies(StateFile& file) : file_(file) { file.state.species.clear(); }

  /// Returns the index of the species, which is added if it is new.
  std::uint16_t type_of(const Species& species, std::int64_t number, const LineReader& lines);

  /// Sorts the species by their numbers, so that writing the state again keeps their order. The file's pairs
  /// then name them by index, and no longer by number.
  void finish();

 private:
  StateFile& file_;
  std::vector<std::int64_t> numbers_;
};

}  // namespace bench_md

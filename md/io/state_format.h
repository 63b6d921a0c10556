#pragma once

#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include "md/io/line_reader.h"
#include "md/io/state_file.h"

namespace bench_md {

struct StateFormat {
  std::vector<std::string> extensions;
  bool (*recognises)(LineReader lines);
  StateFile (*read)(LineReader& lines);
  /// Why the format cannot hold this state; empty if it can.
  std::string_view (*objection)(const State& state);
  void (*write)(std::ostream& out, const Snapshot& snapshot, const Scenario& scenario);
};

StateFormat txt_format();
StateFormat xyz_format();
StateFormat lammps_data_format();
StateFormat lammps_dump_format();
StateFormat nist_format();

inline std::string_view no_objection(const State& /*state*/) {
  return {};
}

/// The index of `species` in the state, to which it is added if it is new.
std::uint16_t type_of(const Species& species, State& state, const LineReader& lines);

/// Returns "x y z", with enough digits to read the numbers back exactly.
std::string spaced(const Vec3& v);

}  // namespace bench_md

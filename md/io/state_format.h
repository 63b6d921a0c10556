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

}  // namespace bench_md

#pragma once

#include <filesystem>

#include "md/io/given.h"
#include "md/scenario.h"
#include "md/state.h"

namespace bench_md {

struct StateFile {
  State state;
  std::vector<Vec3> forces;  ///< Empty if the file has no forces.
  RunOverrides run;          ///< The run parameters that the file itself gives.
  std::vector<std::string> notes;
  StateFacts facts;
};

/// The format is chosen by extension, then by content. What the file leaves open gets its default.
StateFile read_state(const std::filesystem::path& path);

/// Returns only what the file says, for `resolve` to merge with other sources.
StateFile read_state_as_given(const std::filesystem::path& path);

/// Throws InputError now if `write_state` would fail later: unknown format, unfit state or bad path.
void require_state_writable(const std::filesystem::path& path, const State& state);

/// Forces are written if the snapshot has them and the format can hold them.
void write_state(const std::filesystem::path& path, const Snapshot& snapshot, const Scenario& scenario);

}  // namespace bench_md

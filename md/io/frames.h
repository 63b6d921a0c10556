#pragma once

#include <optional>

#include "md/io/line_reader.h"
#include "md/io/state_file.h"
#include "support/errors.h"

namespace bench_md {

/// Returns the last whole frame of a trajectory, as a program that is killed leaves part of one at the end.
/// `read_frame(before)` starts on a frame's first row and stops on its last. `before` is the frame before, or
/// null.
template <class ReadFrame>
StateFile last_whole_frame(LineReader& lines, ReadFrame read_frame) {
  if (!lines.next_row()) lines.fail("the file is empty");
  StateFile whole = read_frame(static_cast<const StateFile*>(nullptr));
  while (lines.next_row()) {
    const std::string start = lines.place();
    const bool surplus_row = lines.fields().size() >= 4;
    std::optional<StateFile> next;
    try {
      next = read_frame(&whole);
    } catch (const InputError&) {
      if (!lines.cut_short() || (surplus_row && lines.place() == start)) throw;
    }
    if (!next || lines.ends_within_a_field()) {
      whole.notes.push_back("warning: the frame at " + start +
                            " is incomplete or lacks its last line end, so the one before it is read");
      lines.forget_cut();
      break;
    }
    whole = std::move(*next);
  }
  return whole;
}

}  // namespace bench_md

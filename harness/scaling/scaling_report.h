#pragma once

#include <string>
#include <vector>

#include "harness/scaling/study.h"
#include "harness/support/json_output.h"

namespace bench_md {

/// `measured` is empty for a table that someone else measured.
struct ScalingReport {
  ScalingAnalysis analysis;
  std::vector<StudyPoint> measured;
  bool fixed_time = false;

  std::string text() const;

  /// "points", "fit" and "notes".
  Json fields() const;

  std::vector<std::string> notes() const;
};

}  // namespace bench_md

#pragma once

// A scaling study for more threads than this machine has.

#include <string>
#include <vector>

#include "harness/scaling/study.h"
#include "harness/scaling/turn_model.h"
#include "harness/support/json_output.h"

namespace bench_md {

struct SimulatedStudy {
  std::vector<StudyPoint> points;  ///< Their seconds are modelled.
  std::vector<TeamModel> models;   ///< One for each point.
  BarrierCost barrier;
  Estimate real_speedup;  ///< That of a real run of the second point, which has two threads.
  /// The throughput of two independent one-thread runs side by side, over that of one. Below 2, the machine's
  /// cores slow each other, which the model knows nothing of.
  double side_by_side = 0;

  std::string text(const ScalingAnalysis& analysis) const;

  /// Adds the model's figures to the fields of a ScalingReport.
  void add_to(Json& fields, const ScalingAnalysis& analysis) const;
};

/// The plan's thread counts must begin with 1 and 2.
SimulatedStudy simulate_study(const StudyPlan& plan);

}  // namespace bench_md

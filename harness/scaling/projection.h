#pragma once

#include "harness/scaling/study.h"
#include "harness/support/json_output.h"

namespace bench_md {

struct Network {
  double latency_seconds = 0;
  double bytes_per_second = 0;  ///< For each rank.
};

/// What all ranks send over the whole time loop, from the geometry of the halo at the mean density.
/// It leaves out the few particles that migrate.
double predicted_bytes(const StudyPlan& plan, const StudyPoint& point);

/// Weak and strong scaling up to 10,000 ranks, as a model. `measured` begins with one rank.
Json project_scaling(const StudyPlan& plan, const std::vector<StudyPoint>& measured, const Network& network);

std::string format_projection(const Json& projection);

}  // namespace bench_md

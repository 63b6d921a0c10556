#pragma once

#include <string>
#include <vector>

#include "md/state.h"

namespace bench_md {

struct StateWarning {
  std::string kind;
  std::string message;
};

/// Looks for the signs of a misread input: no pair within the cutoff, a cutoff below sigma, and particles
/// that overlap. Each message names the likely cause. `state` must be whole, and not one rank's part.
std::vector<StateWarning> warnings_about(const State& state, double cutoff);

}  // namespace bench_md

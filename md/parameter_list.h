#pragma once

// Lists a scenario's parameters with their sources, for the user to check.

#include <string>
#include <vector>

#include "md/scenario.h"

namespace bench_md {

/// Returns the key in Scenario::sources of the "epsilon", "sigma", "cutoff" or "mass" of a pair of species.
std::string source_key(const char* what, std::size_t first, std::size_t second);

struct ListedParameter {
  std::string name;
  std::string value;
  std::string source;
};

/// Leaves out what is switched off, and the unlike pairs that follow the mixing rule or lie beyond the first
/// 50 species.
std::vector<ListedParameter> parameters_of(const Scenario& scenario);

}  // namespace bench_md

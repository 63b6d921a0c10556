#pragma once

// Reads the keys "species" and "pairs" of a JSON scenario.

#include "md/io/given.h"
#include "support/json_input.h"

namespace bench_md {

/// Returns the species of a start that is generated.
std::vector<Species> parse_species_list(const JsonInput& root);

/// Adds what the two keys say to `given`. They name the `species` by label, or by one of the `type_numbers`.
void parse_parameters(const JsonInput& root, const std::vector<Species>& species,
                      const std::vector<std::int64_t>& type_numbers, Given& given);

}  // namespace bench_md

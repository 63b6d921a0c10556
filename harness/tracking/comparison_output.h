#pragma once

#include "harness/support/json_output.h"
#include "harness/tracking/comparison.h"

namespace bench_md {

/// A table, JSON, or Markdown for a pull request.
class ComparisonOutput {
 public:
  std::vector<Option> options();

  /// `method` is a sentence for people, and `fields` the same for the JSON. Throws CheckFailure afterwards if
  /// there is a regression.
  void write(std::vector<Comparison> comparisons, const std::vector<std::string>& warnings,
             const std::string& method, Json fields) const;

 private:
  CommandOutput output_;
  std::string markdown_;
};

}  // namespace bench_md

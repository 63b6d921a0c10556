#pragma once

#include <map>
#include <string>
#include <vector>

#include "harness/cli/command.h"
#include "kernels/registry.h"

namespace bench_md {

/// The values asked for on each axis.
class AxisChoices {
 public:
  /// Throws InputError unless some variant has the axis and all the values.
  void choose(const std::string& axis, const std::vector<std::string>& values);

  /// --axis, and its short form --block-size.
  std::vector<Option> options();

  /// The other's choices replace these.
  void override_with(const AxisChoices& other);

  /// `base` once for each combination on the variant's axes, with all of them set.
  std::vector<Settings> expand(const VariantInfo& info, const Settings& base) const;

 private:
  std::map<std::string, std::vector<std::string>> chosen_;
};

/// Such as "/block:128/emulated": what follows the thread count in a benchmark's name.
std::string axes_suffix(const VariantInfo& info, const Settings& settings);

}  // namespace bench_md

#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>

#include "harness/support/option.h"

namespace bench_md {

using Json = nlohmann::ordered_json;

/// Strict JSON: NaN and infinity become null, and bytes that are not UTF-8 are replaced.
std::string to_text(const Json& document);

/// With the bytes that are not UTF-8, as a path may hold, replaced.
std::string valid_utf8(const std::string& text);

Json or_null(const std::optional<double>& value);

/// Where a command's results go: text for people on standard output, and JSON where --json says.
class CommandOutput {
 public:
  /// Checks the path at once, before any work is done.
  Option option();

  /// With "--json -", standard output gets the JSON in place of the text.
  void write(const std::string& text, const Json& fields) const;

 private:
  std::string path_;
};

}  // namespace bench_md

#include "support/errors.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "support/text.h"

namespace bench_md {
namespace {

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
  return fmt::format("'{}{}'", shown, text.size() > longest ? "..." : "");
}

std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& valid) {
  std::string message = fmt::format("unknown {} {}", kind, in_quotes(name));
  if (valid.empty()) return message;
  // Names that contain what was typed come first, and the edit distance decides among equals.
  const std::string typed = lower_case(name);
  const auto remoteness = [&](const std::string& candidate) {
    const std::string known = lower_case(candidate);
    return std::pair(known.find(typed) == std::string::npos, edit_distance(typed, known));
  };
  return fmt::format("{}; did you mean '{}'?", message, *std::ranges::min_element(valid, {}, remoteness));
}

}  // namespace bench_md

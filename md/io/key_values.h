#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "md/io/line_reader.h"

namespace bench_md {

/// By lower-case key. The values point into the parsed text.
using KeyValues = std::map<std::string, std::string_view>;

/// The key=value pairs of extended XYZ; other words are passed over. `lines` reports the errors.
KeyValues parse_key_values(std::string_view text, const LineReader& lines);

std::vector<std::string_view> list_items(std::string_view value);

}  // namespace bench_md

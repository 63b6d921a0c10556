#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace bench_md {

inline bool is_gzip(std::string_view bytes) {
  return bytes.starts_with("\x1f\x8b");
}

/// Throws InputError, naming `path`, if the data is damaged or would unpack to more than `most_bytes`.
std::string gunzip(std::string_view packed, std::size_t most_bytes, const std::filesystem::path& path);

/// Returns the path without a final ".gz", so that its extension tells the format.
std::filesystem::path without_gz(std::filesystem::path path);

}  // namespace bench_md

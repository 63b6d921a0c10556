#pragma once

#include <filesystem>
#include <string>

namespace bench_md {

/// This is large enough for a state file with the most particles that we accept, and every column.
inline constexpr std::size_t max_file_bytes = std::size_t{32} << 30;

/// Returns the file as UTF-8 with "\n" line ends and no byte-order mark, however it was saved, gzip included.
/// `most_bytes` holds for the unpacked size too. Every reader of input files uses it.
std::string read_text(const std::filesystem::path& path, std::size_t most_bytes = max_file_bytes);

}  // namespace bench_md

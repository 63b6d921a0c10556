#pragma once

#include <filesystem>
#include <string>

namespace bench_md {

/// The file as UTF-8 with "\n" line ends, however it was saved. Every reader starts here.
std::string read_text(const std::filesystem::path& path);

}  // namespace bench_md

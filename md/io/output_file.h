#pragma once

#include <filesystem>
#include <functional>
#include <ostream>

namespace bench_md {

/// Throws InputError now if `write_atomically` could not create `path` later.
void require_writable(const std::filesystem::path& path);

/// Writes under a temporary name and renames, so that `path` holds all of the old or all of the new.
void write_atomically(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write);

}  // namespace bench_md

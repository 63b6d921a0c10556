#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace bench_md {

/// Runs a program, without a shell, and waits for it. Returns its exit code: 127 if it could not start,
/// 128 plus the signal if it was killed. With a `log`, both its output streams go there.
int run_process(const std::vector<std::string>& arguments, const std::filesystem::path& log = {});

}  // namespace bench_md

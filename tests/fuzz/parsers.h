#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace bench_md::test {

/// File names whose endings choose a parser, such as "a.xyz" and "a.suite.json".
const std::vector<std::string>& parsed_kinds();

/// Does with the file what the program would, a few steps of a small system included. False if it is refused
/// with one of our own errors; anything else that goes wrong is a fault.
bool digest(const std::filesystem::path& file);

}  // namespace bench_md::test

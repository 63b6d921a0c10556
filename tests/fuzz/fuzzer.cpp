// libFuzzer's entry. $BENCH_MD_FUZZ_FILE is where each input goes, and its ending chooses the parser.

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <fstream>
#include <random>

#include "tests/fuzz/parsers.h"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* bytes, std::size_t size, std::size_t room);

/// Random bytes seldom leave a file well-formed, so most mutations put an awkward value in a number's place.
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* bytes, std::size_t size, std::size_t room,
                                               unsigned seed) {
  static constexpr std::array values{"0",     "-1",    "1",          "2",     "0.5",    "1e-4",
                                     "300",   "70000", "3000000000", "1e19",  "-1e19",  "1e30",
                                     "1e-30", "1e150", "1e-150",     "1e308", "-1e308", "1e-320",
                                     "null",  "[]",    "{}",         "\"a\"", "true"};
  std::mt19937 random(seed);
  std::string text(reinterpret_cast<const char*>(bytes), size);
  const std::size_t digit = text.find_first_of("0123456789", random() % (size + 1));
  if (digit == std::string::npos || random() % 3 == 0) return LLVMFuzzerMutate(bytes, size, room);
  const char* const numeric = "0123456789.e+-";
  const std::size_t begin = text.find_last_not_of(numeric, digit) + 1;
  text.replace(begin, text.find_first_not_of(numeric, digit) - begin, values[random() % values.size()]);
  return text.copy(reinterpret_cast<char*>(bytes), room);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  static const char* const file = std::getenv("BENCH_MD_FUZZ_FILE");
  if (file == nullptr) std::abort();
  std::ofstream(file, std::ios::binary)
      .write(reinterpret_cast<const char*>(bytes), static_cast<std::streamsize>(size));
  bench_md::test::digest(file);
  return 0;
}

#include "support/gzip.h"

#include <fmt/format.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <array>
#include <memory>

#include "support/errors.h"
#include "support/memory.h"
#include "support/text.h"

namespace bench_md {

std::string gunzip(std::string_view packed, std::size_t most_bytes, const std::filesystem::path& path) {
  z_stream stream{};
  constexpr int gzip_header_only = 16;
  if (inflateInit2(&stream, MAX_WBITS + gzip_header_only) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_streamp)> ender(&stream, inflateEnd);
  std::string text;
  std::array<char, 1 << 16> block{};
  while (true) {
    const auto offered = static_cast<uInt>(std::min(packed.size(), block.size()));
    stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw InputError(fmt::format("{}: the gzip data is {}", path.string(),
                                   status == Z_BUF_ERROR ? "cut short" : "damaged"));
    }
    packed.remove_prefix(offered - stream.avail_in);
    const std::string_view unpacked(block.data(), block.size() - stream.avail_out);
    const std::size_t size = text.size() + unpacked.size();
    if (size > most_bytes)
      throw InputError(fmt::format("{}: unpacks to {} bytes or more, and the limit is {}", path.string(),
                                   size, most_bytes));
    // No text has eight zero bytes in a row; stopping here keeps a huge binary file out of memory.
    if (unpacked.find(std::string(8, '\0')) != std::string_view::npos)
      throw InputError(path.string() + ": not a text file");
    if (size > text.capacity()) {
      if (size > (1 << 24)) require_memory(4 * static_cast<double>(size), "unpacking " + path.string());
      text.reserve(2 * size);
    }
    text += unpacked;
    if (status != Z_STREAM_END) continue;
    // A file that was appended to has several members, and one from a tape is padded with zeros.
    if (packed.find_first_not_of('\0') == std::string_view::npos) return text;
    inflateReset(&stream);
  }
}

std::filesystem::path without_gz(std::filesystem::path path) {
  if (lower_case(path.extension().string()) == ".gz") path.replace_extension();
  return path;
}

}  // namespace bench_md

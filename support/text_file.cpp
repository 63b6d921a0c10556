#include "support/text_file.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <string_view>

#include "support/errors.h"
#include "support/gzip.h"
#include "support/memory.h"

namespace bench_md {
namespace {

using namespace std::string_view_literals;

std::string read_bytes(const std::filesystem::path& path, std::size_t most) {
  const auto require_at_most = [&](std::size_t size) {
    if (size > most)
      throw InputError(
          fmt::format("{}: holds {} bytes or more, and the limit is {}", path.string(), size, most));
  };
  std::error_code unknown;  // This is set if the size cannot be known in advance, as for a pipe.
  const std::size_t size = std::filesystem::file_size(path, unknown);
  if (!unknown) require_at_most(size);
  std::ifstream stream(path, std::ios::binary);
  std::string bytes;
  std::array<char, 1 << 16> block{};
  while (stream.read(block.data(), block.size()) || stream.gcount() > 0) {
    bytes.append(block.data(), static_cast<std::size_t>(stream.gcount()));
    // No text has eight zero bytes in a row; stopping here keeps a huge binary file out of memory.
    if (bytes.size() <= block.size() && !is_gzip(bytes) &&
        bytes.find("\0\0\0\0\0\0\0\0"sv) != std::string::npos)
      return bytes;
    require_at_most(bytes.size());
    if (!unknown && bytes.capacity() < size) {
      constexpr double text_and_values = 2;
      require_memory(text_and_values * static_cast<double>(size), "reading " + path.string());
      bytes.reserve(size);
    }
  }
  if (!stream.eof())
    throw InputError(fmt::format("{}: cannot read: {}", path.string(), std::strerror(errno)));
  return bytes;
}

void refuse_compressed(std::string_view bytes, const std::filesystem::path& path) {
  for (const auto& [magic, program] :
       {std::pair("\x1f\x8b"sv, "gzip"), std::pair("\x28\xb5\x2f\xfd"sv, "zstd"),
        std::pair("\xfd\x37zXZ"sv, "xz"), std::pair("BZh9"sv, "bzip2")}) {
    if (bytes.starts_with(magic))
      throw InputError(
          fmt::format("{}: compressed, not a text file; unpack it with '{} -dk'", path.string(), program));
  }
}

// Detects UTF-16 and UTF-32, and returns null for anything else. Without a byte-order mark the places of the
// zero bytes tell, because all our formats begin with ASCII.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 4) return nullptr;
  if (bytes.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

std::string to_utf8(std::string bytes, const char* encoding, const std::filesystem::path& path) {
  std::string text(bytes.size() * 3 / 2, '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) != -1) {
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
  }
  text.resize(text.size() - out_left);
  if (in_left != 0) {
    throw InputError(fmt::format("{}:{}: not a text file, or damaged {}", path.string(),
                                 std::ranges::count(text, '\n') + 1, encoding));
  }
  return text;
}

void normalise_line_ends(std::string& text) {
  // "\r\r\n" is what CRLF becomes when it passes through a text-mode stream a second time.
  if (text.find('\n') == std::string::npos) std::ranges::replace(text, '\r', '\n');
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool before_line_end = i + 1 < text.size() && (text[i + 1] == '\n' || text[i + 1] == '\r');
    if (text[i] != '\r' || !before_line_end) text[kept++] = text[i] == '\r' ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::string read_text(const std::filesystem::path& path, std::size_t most_bytes) {
  std::string text = read_bytes(path, most_bytes);
  if (is_gzip(text)) text = gunzip(text, most_bytes, path);
  refuse_compressed(text, path);
  if (const char* encoding = wide_encoding(text)) text = to_utf8(std::move(text), encoding, path);
  if (text.find('\0') != std::string::npos) throw InputError(path.string() + ": not a text file");
  while (text.starts_with("\xef\xbb\xbf")) text.erase(0, 3);
  if (text.ends_with('\x1a')) text.pop_back();  // The DOS end-of-file mark.
  normalise_line_ends(text);
  return text;
}

}  // namespace bench_md

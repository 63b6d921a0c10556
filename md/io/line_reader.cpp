#include "md/io/line_reader.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "support/errors.h"

namespace bench_md {
namespace {

std::string_view comma_hint(std::string_view text) {
  return text.find_first_of(",;") == std::string_view::npos
             ? ""
             : " (separate values with blanks, and write a decimal point, not a decimal comma)";
}

}  // namespace

bool LineReader::next_line() {
  ran_out_ = rest_.empty();
  if (ran_out_) return false;
  line_ = rest_.substr(0, rest_.find('\n'));
  open_line_ = line_.size() == rest_.size();
  rest_.remove_prefix(std::min(line_.size() + 1, rest_.size()));
  ++number_;
  split_into(fields_, line_.substr(0, line_.find('#')), " \t");
  return true;
}

bool LineReader::next_row() {
  while (next_line()) {
    if (!fields_.empty()) return true;
  }
  return false;
}

double LineReader::real(std::string_view field, std::string_view what) const {
  const std::optional<double> value = parse_real(field);
  if (!value || !std::isfinite(*value)) {
    fail(fmt::format("{} must be a finite number, not {}{}", what, in_quotes(field), comma_hint(field)));
  }
  return *value;
}

double LineReader::positive(std::string_view field, std::string_view what) const {
  const double value = real(field, what);
  if (value <= 0) fail(fmt::format("{} must be positive, not {}", what, in_quotes(field)));
  return value;
}

std::int64_t LineReader::whole(std::string_view field, std::string_view what, std::int64_t least,
                               std::int64_t most) const {
  const double value = real(field, what);
  if (!is_whole(value, least, most)) {
    fail(fmt::format("{} must be a whole number from {} to {}, not {}", what, least, most, in_quotes(field)));
  }
  return static_cast<std::int64_t>(value);
}

bool LineReader::flag(std::string_view field, std::string_view what) const {
  const std::string word = lower_case(field);
  if (word == "t" || word == "true" || word == "1") return true;
  if (word == "f" || word == "false" || word == "0") return false;
  fail(fmt::format("{} needs T or F, not {}", what, in_quotes(word)));
}

Vec3 LineReader::vector(const std::vector<std::string_view>& three, std::string_view what) const {
  if (three.size() != 3) fail(fmt::format("{} needs 3 numbers, not {}", what, three.size()));
  return {real(three[0], what), real(three[1], what), real(three[2], what)};
}

Vec3 LineReader::vector_at(std::size_t first, std::string_view what) const {
  return {real(fields_[first], what), real(fields_[first + 1], what), real(fields_[first + 2], what)};
}

void LineReader::next_particle(std::size_t index, std::size_t promised, std::size_t columns) {
  if (!next_row())
    fail(fmt::format("the header promises {} particles, but the file holds {}", promised, index));
  if (fields_.size() == columns) return;
  fail(
      fmt::format("expected {} columns but found {}{}; the header promises {} particles, and {} are complete",
                  columns, fields_.size(), comma_hint(line_), promised, index));
}

void LineReader::fail_surplus(std::size_t promised) const {
  std::size_t rows = promised + 1;
  for (LineReader ahead = *this; ahead.next_row() && ahead.fields().size() > 1;) ++rows;
  fail(fmt::format("the header promises {} particles, but the file holds {} rows", promised, rows));
}

std::string LineReader::place() const {
  return fmt::format("{}:{}", source_, std::max<std::size_t>(number_, 1));
}

void LineReader::fail(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", place(), cause));
}

}  // namespace bench_md

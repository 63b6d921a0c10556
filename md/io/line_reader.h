#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "md/vec3.h"
#include "support/text.h"

namespace bench_md {

/// Walks over lines of blank-separated fields. Its errors name the file and the current line.
class LineReader {
 public:
  LineReader(std::string_view text, std::string source) : rest_(text), source_(std::move(source)) {}

  bool next_line();
  /// Moves to the next line that has fields, past blank lines and "#" comments. Returns false at the end.
  bool next_row();

  std::string_view line() const { return line_; }
  const std::vector<std::string_view>& fields() const { return fields_; }

  /// Returns where the current line stands, as "file:line".
  std::string place() const;

  /// Whether a line was asked for past the end, or the current line has no line end.
  bool cut_short() const { return ran_out_ || open_line_; }
  /// Whether the text ends in the current line's last field, which may so be incomplete.
  bool ends_within_a_field() const {
    return open_line_ && !fields_.empty() && line_.ends_with(fields_.back()) &&
           line_.find('#') == std::string_view::npos;
  }
  /// Call this once the user has been told of a cut.
  void forget_cut() { ran_out_ = open_line_ = false; }

  /// These parse and check a field. `what` names the value in an error message.
  double real(std::string_view field, std::string_view what) const;
  double positive(std::string_view field, std::string_view what) const;
  std::int64_t whole(std::string_view field, std::string_view what, std::int64_t least,
                     std::int64_t most) const;

  bool flag(std::string_view field, std::string_view what) const;
  Vec3 vector(const std::vector<std::string_view>& three, std::string_view what) const;
  /// Parses the three fields of the current line that begin at index `first`.
  Vec3 vector_at(std::size_t first, std::string_view what) const;

  /// Moves to the row of particle `index` of the `promised` ones, which must have `columns` fields.
  void next_particle(std::size_t index, std::size_t promised, std::size_t columns);

  /// Reports that the file has more rows than its header promised. Call it on the first extra row.
  [[noreturn]] void fail_surplus(std::size_t promised) const;
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  std::string_view rest_;
  std::string source_;
  std::string_view line_;
  std::vector<std::string_view> fields_;
  std::size_t number_ = 0;
  bool ran_out_ = false;
  bool open_line_ = false;
};

}  // namespace bench_md

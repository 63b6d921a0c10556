#include "md/io/lammps_styles.h"

#include <fmt/format.h>

#include <algorithm>

#include "support/errors.h"

namespace bench_md {
namespace {

std::vector<std::string_view> comment_words(const LineReader& lines) {
  const std::size_t mark = lines.line().find('#');
  return mark == std::string_view::npos ? split("") : split(lines.line().substr(mark), " \t#,()");
}

bool is_among(std::string_view word, std::string_view list) {
  return std::ranges::count(split(list), word) > 0;
}

/// Returns the style that a comment names, without the suffix of an accelerator. A comment of several words
/// may be only a remark, so there a word counts only if it `is_style`.
template <class IsStyle>
std::string_view style_in(const LineReader& title, IsStyle is_style) {
  const std::vector<std::string_view> words = comment_words(title);
  for (std::string_view word : words) {
    const std::size_t slash = word.rfind('/');
    if (slash != std::string_view::npos && is_among(word.substr(slash + 1), "opt omp gpu intel kk"))
      word = word.substr(0, slash);
    if (words.size() == 1 || is_style(word)) return word;
  }
  return {};
}

}  // namespace

AtomColumns AtomColumns::of(const LineReader& title) {
  const std::string_view style = style_in(title, [](std::string_view word) {
    return is_among(word, "atomic charge molecular bond angle full sphere dipole ellipsoid hybrid");
  });
  AtomColumns columns;
  if (is_among(style, "molecular bond angle full"))
    ++columns.type;
  else if (!style.empty() && style != "atomic" && style != "charge")
    title.fail(fmt::format("the atom style is {}; atomic, charge, molecular and full are supported",
                           in_quotes(style)));
  if (style == "charge" || style == "full") columns.charge = columns.type + 1;
  columns.position = columns.charge.value_or(columns.type) + 1;
  columns.count = columns.position + 3;
  LineReader ahead = title;
  const std::size_t found = ahead.next_row() ? ahead.fields().size() : 0;
  // Three more columns hold image flags, which are ignored.
  if (found == columns.count + 3) columns.count = found;
  if (style.empty() && found > columns.count) {
    ahead.fail(
        fmt::format("{} columns do not fit the atom style atomic; name the style after the title, as in "
                    "'Atoms # charge', 'Atoms # molecular' or 'Atoms # full'",
                    found));
  }
  return columns;
}

PairStyle::PairStyle(const LineReader& title)
    : name_(style_in(title, [](std::string_view word) {
        return is_among(word.substr(0, word.find('/')),
                        "lj lj96 morse buck born soft dpd eam table yukawa gauss mie nm beck colloid coul "
                        "hybrid zero") &&
               word != "lj";
      })) {
  const bool plain_without_charges =
      has_charges() && is_among(name_.substr(name_.find("coul/") + 5), "cut long debye dsf msm wolf");
  if (!name_.empty() && name_ != "lj/cut" && !plain_without_charges)
    title.fail(fmt::format("the pair style {} is not lj/cut", in_quotes(name_)));
}

void PairStyle::read(const LineReader& lines, std::size_t first, GivenPair& pair) const {
  const auto& fields = lines.fields();
  const std::size_t values = fields.size() - first;
  if (values > (has_charges() ? 4 : 3))
    lines.fail(fmt::format(
        "{} coefficients are of another pair style: lj/cut has epsilon, sigma and at most a cutoff", values));
  const bool interacts = lines.real(fields[first], "epsilon") != 0;
  pair.epsilon = interacts ? lines.positive(fields[first], "epsilon") : 0;
  // A type that does not interact often has a sigma of 0.
  if (interacts || lines.real(fields[first + 1], "sigma") != 0)
    pair.sigma = lines.positive(fields[first + 1], "sigma");
  if (values < 3) return;
  const double third = lines.real(fields[first + 2], "the cutoff");
  if (name_.empty() && third < pair.sigma.value_or(0)) {
    lines.fail(
        "the third coefficient is below the second, so these seem to be of another pair style; if they are "
        "epsilon, sigma and a cutoff, write '# lj/cut' after the title");
  }
  if (interacts || third != 0) pair.cutoff = lines.positive(fields[first + 2], "the cutoff");
}

}  // namespace bench_md

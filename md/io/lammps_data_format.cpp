// Reads LAMMPS data files whose atoms have neither charges nor bonds.

#include <fmt/format.h>

#include <numeric>
#include <set>
#include <span>

#include "md/io/lammps_common.h"
#include "md/io/lammps_data_writer.h"
#include "md/io/lammps_styles.h"
#include "md/io/run_keys.h"
#include "support/errors.h"
#include "support/join.h"

namespace bench_md {
namespace {

// A row may begin with a type label, but unlike a title it has a number.
bool is_section_title(const LineReader& lines) {
  const char first = lines.fields().front().front();
  return first >= 'A' && first <= 'Z' && std::ranges::none_of(lines.fields(), [](std::string_view field) {
           return parse_real(field).has_value();
         });
}

std::string words_from(const LineReader& lines, std::size_t first) {
  return join(std::span(lines.fields()).subspan(first), " ");
}

/// Returns the comment at the end of the current line if it is a single word, and else nothing.
std::string_view comment_word(const LineReader& lines) {
  const std::size_t mark = lines.line().find('#');
  const auto words = mark == std::string_view::npos ? split("") : split(lines.line().substr(mark), " \t#");
  return words.size() == 1 ? words.front() : "";
}

bool recognises(LineReader lines) {
  lines.next_line();
  for (int row = 0; row < 20 && lines.next_row(); ++row) {
    if (lines.fields().size() == 2 && lines.fields()[1] == "atoms" && parse_real(lines.fields()[0]))
      return true;
  }
  return false;
}

class DataReader {
 public:
  explicit DataReader(LineReader& lines) : lines_(lines), state_(file_.state) {}

  StateFile read() {
    read_title();
    bool more = lines_.next_row();
    for (; more && !is_section_title(lines_); more = lines_.next_row()) read_header_line();
    if (n_ == 0) lines_.fail("the header has no line 'N atoms'");
    for (int axis = 0; axis < 3; ++axis) {
      if (state_.box.sides[axis] == 0)
        lines_.fail(fmt::format("the header has no line '{0}lo {0}hi'", "xyz"[axis]));
    }
    while (more) {
      const std::string title = words_from(lines_, 0);
      if (!sections_.insert(title).second) lines_.fail("a second section " + in_quotes(title));
      const bool skipped = !read_section(title);
      more = lines_.next_row();
      while (skipped && more && !is_section_title(lines_)) more = lines_.next_row();
      if (more && !is_section_title(lines_)) fail_surplus(title);
    }
    if (state_.size() == 0)
      lines_.fail(fmt::format("the header promises {} particles, but the file holds 0", n_));
    if (charged_style_place_ && !has_charges_)
      throw InputError(
          *charged_style_place_ +
          ": the pair style is not lj/cut, and the atoms have no charges to show that it acts as that");
    if (is_ours()) leave_mixed_pairs_to_the_rule();
    if (!is_ours() && state_.species.size() > 1 && sections_.contains("Pair Coeffs") &&
        !sections_.contains("PairIJ Coeffs"))
      file_.notes.emplace_back(
          "Pair Coeffs hold no unlike pairs, so those are mixed; if the script set its own, write the file "
          "with 'write_data FILE pair ij'");
    file_.facts.type_numbers.resize(state_.species.size());
    std::iota(file_.facts.type_numbers.begin(), file_.facts.type_numbers.end(), 1);
    return std::move(file_);
  }

 private:
  bool is_ours() const { return file_.run.dt.has_value(); }

  // We spell out every pair for LAMMPS. Those that only follow the mixing rule must go on following it.
  void leave_mixed_pairs_to_the_rule() {
    std::vector<PairParameters> like(state_.species.size());
    for (const GivenPair& pair : file_.facts.pairs) {
      if (pair.first == pair.second) like[pair.first] = {pair.epsilon.value_or(1), pair.sigma.value_or(1)};
    }
    const PairRules rules{file_.run.mixing.value_or(Mixing::arithmetic)};
    for (GivenPair& pair : file_.facts.pairs) {
      const PairParameters mixed = rules.mix(like[pair.first], like[pair.second]);
      if (pair.first != pair.second && pair.epsilon == mixed.epsilon && pair.sigma == mixed.sigma)
        pair.epsilon = pair.sigma = std::nullopt;
    }
  }

  void read_title() {
    if (!lines_.next_line()) lines_.fail("the file is empty");
    file_.run = parse_marked_run_keys(lines_);
    file_.facts.from_lammps = true;
    file_.facts.has_boundaries = is_ours();
    state_.species.front().label = std::to_string(1);
    // LAMMPS ends its title with "units = NAME". In another title the word after "units" may be any.
    const std::vector<std::string_view> words = split(lines_.line(), " \t,=;()");
    const auto units = std::ranges::find(words, "units");
    if (words.end() - units >= 2 && (std::ranges::count(words, "write_data") > 0 || units[1] == "real" ||
                                     units[1] == "metal" || units[1] == "lj"))
      file_.run.units = unit_style_of(units[1], lines_);
  }

  void read_header_line() {
    const auto& fields = lines_.fields();
    const auto numbers = static_cast<std::size_t>(
        std::ranges::find_if_not(fields,
                                 [](std::string_view field) {
                                   return field.find_first_of("0123456789") != std::string_view::npos;
                                 }) -
        fields.begin());
    const std::string key = words_from(lines_, numbers);
    const std::vector<std::string> bounds{"xlo xhi", "ylo yhi", "zlo zhi"};
    if (const auto axis = std::ranges::find(bounds, key); axis != bounds.end())
      return read_bounds(lines_, static_cast<int>(axis - bounds.begin()), state_.box);
    if (key == "atoms") {
      n_ = static_cast<std::size_t>(lines_.whole(fields[0], "the particle count", 1, max_particles));
    } else if (key == "atom types") {
      state_.species.resize(lines_.whole(fields[0], "the number of atom types", 1, max_species));
      for (std::size_t type = 0; type < state_.species.size(); ++type)
        state_.species[type].label = std::to_string(type + 1);
    } else if (key == "xy xz yz") {
      for (std::size_t k = 0; k < numbers; ++k) {
        if (lines_.real(fields[k], "a tilt") != 0) fail_triclinic(lines_);
      }
    } else if (key == "avec" || key == "bvec" || key == "cvec") {
      read_edge_vector(lines_, key.front() - 'a', state_.box);
    } else if (key == "abc origin" && numbers == 3) {
      state_.box.origin = lines_.vector_at(0, "the origin");
    } else if (key == "bonds" || key == "angles" || key == "dihedrals" || key == "impropers") {
      if (lines_.real(fields[0], key) != 0)
        lines_.fail(key + " are not supported; the only forces are those of lj/cut");
    } else if (!key.ends_with(" types") && !key.starts_with("extra ")) {
      lines_.fail(unknown_name("header line", key, {"atoms", "atom types", "xlo xhi", "ylo yhi", "zlo zhi"}));
    }
  }

  /// Returns false for a section that does not matter, as there are no bonds, angles or dihedrals.
  bool read_section(const std::string& title) {
    const std::size_t types = state_.species.size();
    if (title == "Atoms") {
      read_atoms();
    } else if (title == "Velocities") {
      read_velocities();
    } else if (title == "Masses") {
      for_rows(types, 2, [&] { read_mass(); });
      file_.facts.has_masses = true;
    } else if (title == "Atom Type Labels") {
      for_rows(types, 2, [&] { state_.species[type_at(0)].label = lines_.fields()[1]; });
    } else if (title == "Pair Coeffs") {
      read_coefficients(types, 1);
    } else if (title == "PairIJ Coeffs") {
      read_coefficients(types * (types + 1) / 2, 2);
    } else if (std::ranges::any_of(split("Bond Angle Dihedral Improper MiddleBond EndBond"),
                                   [&](std::string_view kind) { return title.starts_with(kind); }) &&
               (title.ends_with(" Coeffs") || title.ends_with(" Type Labels"))) {
      return false;
    } else {
      lines_.fail(
          unknown_name("section", title, {"Atoms", "Velocities", "Masses", "Pair Coeffs", "PairIJ Coeffs"}));
    }
    return true;
  }

  template <class Read>
  void for_rows(std::size_t rows, std::size_t least_columns, Read read_row) {
    for (std::size_t row = 0; row < rows; ++row) {
      if (!lines_.next_row() || is_section_title(lines_))
        lines_.fail(fmt::format("the section needs {} rows, but has {}", rows, row));
      if (lines_.fields().size() < least_columns)
        lines_.fail(fmt::format("expected {} columns", least_columns));
      read_row();
    }
  }

  [[noreturn]] void fail_surplus(const std::string& title) const {
    if (title == "Atoms" || title == "Velocities") lines_.fail_surplus(n_);
    lines_.fail(fmt::format("{} has more rows than the {} atom types need", title, state_.species.size()));
  }

  std::uint16_t type_at(std::size_t column) const {
    const std::string_view field = lines_.fields()[column];
    const auto labelled = std::ranges::find(state_.species, field, &Species::label);
    if (labelled != state_.species.end() && !parse_real(field))
      return static_cast<std::uint16_t>(labelled - state_.species.begin());
    const auto types = static_cast<std::int64_t>(state_.species.size());
    return static_cast<std::uint16_t>(lines_.whole(field, "the atom type", 1, types) - 1);
  }

  void read_mass() {
    const std::uint16_t type = type_at(0);
    if (!weighed_.insert(type).second) lines_.fail(fmt::format("a second mass for the type {}", type + 1));
    Species& species = state_.species[type];
    species.mass = lines_.positive(lines_.fields()[1], "the mass");
    if (!comment_word(lines_).empty() && !sections_.contains("Atom Type Labels"))
      species.label = comment_word(lines_);
  }

  void read_coefficients(std::size_t rows, std::size_t type_columns) {
    const PairStyle style(lines_);
    if (style.has_charges()) charged_style_place_ = lines_.place();
    if (style.name().empty())
      file_.notes.emplace_back("the coefficients name no pair style, and are read as those of lj/cut");
    std::set<std::pair<std::uint16_t, std::uint16_t>> seen;
    for_rows(rows, type_columns + 2, [&] {
      GivenPair pair{type_at(0), type_at(type_columns - 1)};
      if (!seen.insert(std::minmax(pair.first, pair.second)).second)
        lines_.fail(fmt::format("a second row for the types {} and {}", pair.first + 1, pair.second + 1));
      style.read(lines_, type_columns, pair);
      file_.facts.pairs.push_back(pair);
    });
  }

  // The positions are not wrapped yet, as the file does not say which axes are periodic.
  void read_atoms() {
    const AtomColumns columns = AtomColumns::of(lines_);
    has_charges_ = columns.charge.has_value();
    for (std::size_t i = 0; i < n_; ++i) {
      lines_.next_particle(i, n_, columns.count);
      ids_.push_back(lines_.whole(lines_.fields()[0], "the atom id", 1, max_atom_id));
      if (columns.charge && lines_.real(lines_.fields()[*columns.charge], "the charge") != 0)
        lines_.fail("this atom has a charge; the only forces are those of lj/cut");
      state_.positions.push_back(lines_.vector_at(columns.position, "the position") - state_.box.origin);
      state_.types.push_back(type_at(columns.type));
    }
    state_.velocities.resize(n_);
    sort_by_id(ids_, file_, lines_);
  }

  void read_velocities() {
    if (ids_.empty()) lines_.fail("Velocities must come after Atoms");
    std::vector<bool> given(n_);
    for (std::size_t row = 0; row < n_; ++row) {
      lines_.next_particle(row, n_, 4);
      const std::int64_t id = lines_.whole(lines_.fields()[0], "the atom id", 1, max_atom_id);
      const auto i = static_cast<std::size_t>(std::ranges::lower_bound(ids_, id) - ids_.begin());
      if (i == n_ || ids_[i] != id) lines_.fail(fmt::format("no atom has the id {}", id));
      if (given[i]) lines_.fail(fmt::format("a second velocity for the atom {}", id));
      given[i] = true;
      state_.velocities[i] = lines_.vector_at(1, "the velocity");
    }
  }

  LineReader& lines_;
  StateFile file_;
  State& state_;
  std::size_t n_ = 0;
  bool has_charges_ = false;
  std::optional<std::string> charged_style_place_;
  std::set<std::uint16_t> weighed_;
  std::vector<std::int64_t> ids_;
  std::set<std::string> sections_;
};

}  // namespace

StateFormat lammps_data_format() {
  return {{".data", ".lmp"},
          recognises,
          [](LineReader& lines) { return DataReader(lines).read(); },
          no_objection,
          write_lammps_data};
}

}  // namespace bench_md

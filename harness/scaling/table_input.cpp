#include "harness/scaling/table_input.h"

#include <algorithm>
#include <boost/tokenizer.hpp>
#include <map>

#include "md/errors.h"
#include "md/io/line_reader.h"
#include "md/io/text_file.h"

namespace bench_md {
namespace {

std::string trimmed(std::string cell) {
  for (std::size_t at = 0; (at = cell.find("\xc2\xa0")) != std::string::npos;)
    cell.replace(at, 2, " ");  // No-break spaces.
  cell.erase(0, cell.find_first_not_of(" \t"));
  return cell.erase(cell.find_last_not_of(" \t") + 1);
}

std::vector<std::string> cells_of(std::string_view line, char separator) {
  std::vector<std::string> cells;
  const std::string text(line);
  for (const std::string& cell :
       boost::tokenizer(text, boost::escaped_list_separator<char>("", {separator}, "\""))) {
    if (separator != ' ' || !cell.empty()) cells.push_back(trimmed(cell));
  }
  return cells;
}

struct Columns {
  char separator;
  std::size_t count, cores, throughput;
};

// A title above the header is passed over, and a heading may go on with a unit.
Columns find_header(LineReader& lines) {
  while (lines.next_line()) {
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      const std::vector<std::string> cells = cells_of(lower_case(lines.line()), separator);
      const auto column = [&](const std::string& name) {
        const auto is_it = [&](const std::string& cell) {
          return cell.substr(0, cell.find_first_of(" ([:*")) == name;
        };
        if (std::ranges::count_if(cells, is_it) > 1) lines.fail("two columns are named " + name);
        return static_cast<std::size_t>(std::ranges::find_if(cells, is_it) - cells.begin());
      };
      const Columns columns{separator, cells.size(), column("cores"), column("throughput")};
      if (columns.cores < cells.size() && columns.throughput < cells.size()) return columns;
    }
  }
  lines.fail("no header row names the columns cores and throughput");
}

class NumberColumn {
 public:
  /// With a decimal point or, where commas do not separate the cells, a decimal comma; but not both.
  double read(std::string cell, char separator, const LineReader& lines) {
    const std::size_t mark = cell.find_first_of(",.");
    if (mark == std::string::npos || separator == ',') return lines.positive(cell, "throughput");
    if (mark_ != 0 && mark_ != cell[mark])
      lines.fail("the throughputs mix ',' and '.'; write them without thousands separators");
    mark_ = cell[mark];
    if (cell.size() - mark != 4 || cell.starts_with('0')) could_be_thousands_ = false;
    cell[mark] = '.';
    return lines.positive(cell, "throughput");
  }

  /// Whether every mark has just three digits after it, and so may group thousands instead.
  bool ambiguous(char separator) const {
    return could_be_thousands_ && (mark_ == ',' || (mark_ == '.' && separator == ';'));
  }

 private:
  char mark_ = 0;
  bool could_be_thousands_ = true;
};

}  // namespace

std::vector<ScalingSamples> read_scaling_table(const std::filesystem::path& path) {
  const std::string text = read_text(path);
  LineReader lines(text, path.string());
  const Columns columns = find_header(lines);
  NumberColumn throughputs;
  std::map<int, std::vector<double>> by_cores;
  while (lines.next_row()) {
    const std::vector<std::string> cells = cells_of(lines.line(), columns.separator);
    const auto blank = [](const std::string& cell) {
      return cell.find_first_not_of("-:") == std::string::npos;
    };
    if (std::ranges::all_of(cells, blank)) continue;
    if (cells.size() <= std::max(columns.cores, columns.throughput)) lines.fail("this row has too few cells");
    if (cells.size() > columns.count && !std::all_of(cells.begin() + columns.count, cells.end(), blank)) {
      lines.fail("this row has more cells than the header; is there a comma in a number?");
    }
    const auto cores = static_cast<int>(lines.whole(cells[columns.cores], "cores", 1, 1'000'000'000));
    by_cores[cores].push_back(throughputs.read(cells[columns.throughput], columns.separator, lines));
  }
  if (throughputs.ambiguous(columns.separator))
    lines.fail(
        "cannot tell decimals from thousands separators in the throughputs; save the file with commas "
        "between cells and decimal points");
  if (!by_cores.contains(1)) lines.fail("no row has cores = 1, which speed-ups refer to");
  if (by_cores.size() < 2) lines.fail("scaling needs at least two different core counts");
  std::vector<ScalingSamples> samples;
  samples.reserve(by_cores.size());
  for (const auto& [cores, values] : by_cores) samples.push_back({cores, values});
  return samples;
}

}  // namespace bench_md

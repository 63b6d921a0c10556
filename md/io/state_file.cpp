#include "md/io/state_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "md/io/resolve.h"
#include "md/io/state_format.h"
#include "support/errors.h"
#include "support/gzip.h"
#include "support/join.h"
#include "support/output_file.h"
#include "support/text_file.h"

namespace bench_md {
namespace {

const std::vector<StateFormat>& formats() {
  static const std::vector<StateFormat> all{lammps_dump_format(), xyz_format(), txt_format(), nist_format(),
                                            lammps_data_format()};
  return all;
}

const StateFormat* format_by_extension(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().string());
  const auto found = std::ranges::find_if(
      formats(), [&](const StateFormat& format) { return std::ranges::count(format.extensions, extension); });
  return found == formats().end() ? nullptr : &*found;
}

[[noreturn]] void fail_unknown_format(const std::filesystem::path& path) {
  std::vector<std::string> known;
  for (const StateFormat& format : formats()) std::ranges::copy(format.extensions, std::back_inserter(known));
  throw InputError(fmt::format("{}: unknown state format; use {}", path.string(), join(known, ", ")));
}

void refuse_lammps_script(LineReader lines) {
  const std::vector<std::string_view> commands = split(
      "units atom_style boundary lattice region create_box create_atoms read_data read_restart pair_style "
      "pair_coeff "
      "velocity neighbor fix thermo timestep variable include run");
  for (int row = 0, found = 0; row < 100 && lines.next_row(); ++row) {
    if (lines.fields().size() > 1 && std::ranges::count(commands, lines.fields().front()) > 0 && ++found == 2)
      lines.fail(
          "this is a LAMMPS input script, not a state. Add 'write_data FILE.data pair ij' to it, run it with "
          "LAMMPS, "
          "and give that file");
  }
}

const StateFormat& format_for_reading(const std::filesystem::path& path, const LineReader& lines) {
  const StateFormat* named = format_by_extension(without_gz(path));
  if (named != nullptr && named->recognises(lines)) return *named;
  for (const StateFormat& format : formats()) {
    if (format.recognises(lines)) return format;
  }
  refuse_lammps_script(lines);
  if (named == nullptr) fail_unknown_format(path);
  return *named;  // The reader for the file's extension will report what is wrong with it, and where.
}

const StateFormat& format_for_writing(const std::filesystem::path& path, const State& state) {
  const StateFormat* format = format_by_extension(path);
  if (format == nullptr) fail_unknown_format(path);
  const std::string_view objection = format->objection(state);
  if (!objection.empty()) throw InputError(fmt::format("{}: {}", path.string(), objection));
  return *format;
}

}  // namespace

StateFile read_state_as_given(const std::filesystem::path& path) {
  const std::string text = read_text(path);
  LineReader lines(text, path.string());
  StateFile file = format_for_reading(path, lines).read(lines);
  if (lines.ends_within_a_field())
    file.notes.emplace_back(
        "warning: the last line has no line end; if the file was cut short, its last number is incomplete");
  return file;
}

StateFile read_state(const std::filesystem::path& path) {
  StateFile file = read_state_as_given(path);
  Scenario scenario{.file = path};
  resolve(scenario, {start_from(file, scenario)}, file.facts);
  file.state = std::get<State>(std::move(scenario.start));
  file.state.external_force = std::exchange(file.run.external_force, {}).value_or(Vec3{});
  if (scenario.sources.contains("cutoff") || scenario.cutoff != Scenario().cutoff)
    file.run.cutoff = scenario.cutoff;
  if (scenario.dt != Scenario().dt) file.run.dt = scenario.dt;
  file.notes = std::move(scenario.notes);
  return file;
}

void require_state_writable(const std::filesystem::path& path, const State& state) {
  format_for_writing(path, state);
  require_writable(path);
}

void write_state(const std::filesystem::path& path, const Snapshot& snapshot, const Scenario& scenario) {
  const StateFormat& format = format_for_writing(path, snapshot.state);
  write_atomically(path, [&](std::ostream& out) {
    ranks().size() > 1 ? format.write(out, gathered(snapshot), scenario)
                       : format.write(out, snapshot, scenario);
  });
}

}  // namespace bench_md

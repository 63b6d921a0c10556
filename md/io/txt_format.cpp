// Four header lines (N, cubic box side, steps, dt), then N rows of "x y z vx vy vz".

#include <fmt/format.h>

#include <array>

#include "md/io/run_keys.h"
#include "md/io/state_format.h"

namespace bench_md {
namespace {

bool recognises(LineReader lines) {
  for (int i = 0; i < 4; ++i) {
    if (!lines.next_row() || lines.fields().size() != 1 || !parse_real(lines.fields()[0])) return false;
  }
  return true;
}

std::string_view header_value(LineReader& lines, std::string_view what) {
  if (!lines.next_row()) lines.fail(fmt::format("the file ends before {}", what));
  if (lines.fields().size() != 1) lines.fail(fmt::format("expected {} alone on this line", what));
  return lines.fields()[0];
}

StateFile read(LineReader& lines) {
  StateFile file;
  const auto n = static_cast<std::size_t>(
      lines.whole(header_value(lines, "the particle count"), "the particle count", 1, max_particles));
  const double side = lines.positive(header_value(lines, "the box side"), "the box side");
  file.state.box.sides = {side, side, side};
  file.facts.has_labels = false;
  file.run.steps = lines.whole(header_value(lines, "the step count"), "the step count", 0, max_steps);
  file.run.dt = lines.positive(header_value(lines, "the time step"), "the time step");

  constexpr std::array columns{"x", "y", "z", "vx", "vy", "vz"};
  for (std::size_t i = 0; i < n; ++i) {
    lines.next_particle(i, n, columns.size());
    const auto value = [&](std::size_t column) {
      return lines.real(lines.fields()[column], columns[column]);
    };
    const Vec3 position{value(0), value(1), value(2)};
    file.state.add(position, {value(3), value(4), value(5)});
  }
  while (lines.next_line()) {
    if (!lines.fields().empty()) lines.fail_surplus(n);
    const RunOverrides more = parse_marked_run_keys(lines);
    if (more.cutoff)
      file.run = {more.cutoff,         file.run.dt,     file.run.steps,        {},
                  more.external_force, more.thermostat, more.energy_every_step};
  }
  return file;
}

std::string_view objection(const State& state) {
  if (!state.box.cubic() || !state.box.all_periodic()) {
    return "the .txt format holds only a periodic cube; use .xyz";
  }
  if (!state.in_reduced_units()) {
    return "the .txt format holds only particles with epsilon = sigma = mass = 1; use .xyz";
  }
  return {};
}

void write(std::ostream& out, const Snapshot& snapshot, const Scenario& scenario) {
  const State& state = snapshot.state;
  out << fmt::format("{}\n{}\n{}\n{}\n", state.size(), state.box.sides.x, scenario.steps, scenario.dt);
  for (std::size_t i = 0; i < state.size(); ++i) {
    out << spaced(state.positions[i]) << ' ' << spaced(state.velocities[i]) << '\n';
  }
  // The run keys go last, so that a program that reads just the N rows never sees them.
  if (needs_run_keys(state, scenario))
    out << "# " << run_keys_marker << ' ' << format_run_keys(state, scenario) << '\n';
}

}  // namespace

StateFormat txt_format() {
  return {{".txt"}, recognises, read, objection, write};
}

}  // namespace bench_md

// Extended XYZ: a count, a line of key=value pairs, then one row per particle.

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "md/io/state_format.h"
#include "md/io/xyz_header.h"

namespace bench_md {
namespace {

constexpr std::size_t max_species = 1000;

bool recognises(LineReader lines) {
  return lines.next_row() && lines.next_row() &&
         lower_case(lines.line()).find("lattice") != std::string::npos;
}

std::uint16_t type_of(const Species& species, State& state, const LineReader& lines) {
  const auto found = std::ranges::find_if(state.species, [&](const Species& known) {
    return known.label == species.label && known.same_parameters(species);
  });
  const auto type = static_cast<std::uint16_t>(found - state.species.begin());
  if (type == max_species) lines.fail(fmt::format("more than {} species", max_species));
  if (found == state.species.end()) state.species.push_back(species);
  return type;
}

void read_particle(const LineReader& lines, const XyzHeader& header, StateFile& file) {
  const auto& fields = lines.fields();
  const auto vector_at = [&](std::size_t first, std::string_view what) {
    return Vec3{lines.real(fields[first], what), lines.real(fields[first + 1], what),
                lines.real(fields[first + 2], what)};
  };
  Species species;
  if (header.label) species.label = fields[*header.label];
  if (header.mass) species.mass = lines.positive(fields[*header.mass], "the mass");
  if (header.epsilon) species.epsilon = lines.positive(fields[*header.epsilon], "epsilon");
  if (header.sigma) species.sigma = lines.positive(fields[*header.sigma], "sigma");

  Vec3 velocity;
  if (header.velocity) {
    velocity = vector_at(*header.velocity, "the velocity");
  } else if (header.momentum) {
    velocity = 1 / species.mass * vector_at(*header.momentum, "the momentum");
  }
  file.state.add(vector_at(*header.position, "the position"), velocity, type_of(species, file.state, lines));
  if (header.force) file.forces.push_back(vector_at(*header.force, "the force"));
}

StateFile read_frame(LineReader& lines) {
  if (lines.fields().size() != 1) lines.fail("expected the particle count alone on this line");
  const auto n =
      static_cast<std::size_t>(lines.whole(lines.fields()[0], "the particle count", 1, max_particles));
  do {
    if (!lines.next_line())
      lines.fail(fmt::format("the header promises {} particles, but the file holds 0", n));
  } while (split(lines.line()).empty());

  const XyzHeader header = parse_xyz_header(lines);
  StateFile file;
  file.run = header.run;
  file.state.box = header.box;
  file.state.species.clear();
  for (std::size_t i = 0; i < n; ++i) {
    lines.next_particle(i, n, header.columns);
    read_particle(lines, header, file);
  }
  return file;
}

// Of a trajectory, the last frame.
StateFile read(LineReader& lines) {
  if (!lines.next_row()) lines.fail("the file is empty");
  while (true) {
    StateFile frame = read_frame(lines);
    if (!lines.next_row()) return frame;
    if (lines.fields().size() != 1) lines.fail_surplus(frame.state.size());
  }
}

void write(std::ostream& out, const Snapshot& snapshot, const Scenario& scenario) {
  const State& state = snapshot.state;
  const bool with_forces = !snapshot.forces.empty();
  const bool with_parameters = state.is_mixture() || !state.species.front().same_parameters({});
  const auto pbc = [&](int axis) { return state.box.periodic(axis) ? 'T' : 'F'; };
  out << fmt::format(
      "{}\nLattice=\"{} 0 0 0 {} 0 0 0 {}\" Properties=species:S:1:pos:R:3:velo:R:3{}{} pbc=\"{} {} {}\" "
      "cutoff={} dt={}\n",
      state.size(), state.box.sides.x, state.box.sides.y, state.box.sides.z, with_forces ? ":forces:R:3" : "",
      with_parameters ? ":masses:R:1:epsilon:R:1:sigma:R:1" : "", pbc(0), pbc(1), pbc(2), scenario.cutoff,
      scenario.dt);

  std::string row;
  const auto append = [&](const Vec3& v) {
    fmt::format_to(std::back_inserter(row), " {} {} {}", v.x, v.y, v.z);
  };
  for (std::size_t i = 0; i < state.size(); ++i) {
    const Species& species = state.species_of(i);
    row = species.label;
    append(state.positions[i]);
    append(state.velocities[i]);
    if (with_forces) append(snapshot.forces[i]);
    if (with_parameters) append({species.mass, species.epsilon, species.sigma});
    out << row << '\n';
  }
}

}  // namespace

StateFormat xyz_format() {
  return {{".xyz", ".extxyz"}, recognises, read, [](const State&) { return std::string_view(); }, write};
}

}  // namespace bench_md

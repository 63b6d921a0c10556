// LAMMPS text dumps, with columns found by name.

#include <fmt/format.h>

#include "md/io/frames.h"
#include "md/io/lammps_common.h"
#include "md/io/numbered_species.h"
#include "md/io/run_keys.h"
#include "support/errors.h"

namespace bench_md {
namespace {

bool at_item(const LineReader& lines) {
  return lines.fields().size() > 1 && lines.fields()[0] == "ITEM:";
}

bool recognises(LineReader lines) {
  return lines.next_row() && at_item(lines);
}

/// The columns that the line "ITEM: ATOMS ..." names.
class Columns {
 public:
  using Column = std::optional<std::size_t>;

  explicit Columns(const LineReader& lines) : names_(lines.fields().begin() + 2, lines.fields().end()) {
    for (int axis = 0; axis < 3; ++axis) {
      const std::string name(1, "xyz"[axis]);
      for (const std::string suffix : {"xsu", "xs", "xu", "x"}) {
        if (const Column found = find(name + suffix.substr(1))) {
          position[axis] = found;
          scaled[axis] = suffix.starts_with("xs");
        }
      }
      if (!position[axis]) lines.fail(fmt::format("no column {0}, {0}s, {0}u or {0}su", name));
      velocity[axis] = find('v' + name);
      force[axis] = find('f' + name);
    }
    if (std::ranges::count(velocity, Column()) % 3 != 0) lines.fail("velocities need all of vx, vy and vz");
  }

  Column find(const std::string& name) const {
    const auto found = std::ranges::find(names_, name);
    return found == names_.end() ? Column() : Column(found - names_.begin());
  }
  std::size_t size() const { return names_.size(); }

  /// Whether they end in the three that we add for a system that is not in reduced units.
  bool are_ours() const {
    return find("mass") == size() - 3 && find("d_epsilon") == size() - 2 && find("d_sigma") == size() - 1;
  }

  std::array<Column, 3> position, velocity, force;
  std::array<bool, 3> scaled{};

 private:
  std::vector<std::string_view> names_;
};

class DumpReader {
 public:
  explicit DumpReader(LineReader& lines) : lines_(lines) {}

  StateFile read() {
    StateFile last = last_whole_frame(lines_, [&](const StateFile* before) { return read_frame(before); });
    if (last.state.size() == 0) lines_.fail("the last frame holds no particle");
    return last;
  }

 private:
  StateFile read_frame(const StateFile* before) {
    if (!at_item(lines_) && before != nullptr) lines_.fail_surplus(n_);
    file_ = {};
    file_.facts.from_lammps = true;
    do {
      if (!at_item(lines_)) lines_.fail("expected a line 'ITEM: ...'");
      const std::string_view item = lines_.fields()[1];
      if (item == "ATOMS") {
        if (units_) file_.run.units = units_;
        read_atoms();
        return std::move(file_);
      }
      if (item == "BOX") {
        read_box();
      } else if (item == "NUMBER") {
        const KeyValues keys = marked_run_keys(lines_);
        file_.run = parse_run_keys(keys, lines_);
        file_.facts.pairs = parse_pair_key(keys, lines_);
        n_ = static_cast<std::size_t>(lines_.whole(value(), "the particle count", 0, max_particles));
      } else if (item == "UNITS") {
        units_ = unit_style_of(value(), lines_);
      } else if (item == "TIMESTEP" || item == "TIME") {
        value();
      } else {
        lines_.fail(unknown_name("item", item, {"TIMESTEP", "NUMBER", "BOX", "ATOMS"}));
      }
    } while (lines_.next_row());
    lines_.fail(fmt::format("the header promises {} particles, but the last frame holds 0", n_));
  }

  std::string_view value() {
    if (!lines_.next_row() || lines_.fields().size() != 1)
      lines_.fail("expected the item's value alone on a line");
    return lines_.fields()[0];
  }

  /// Returns the boundary flags of x, y and z, wherever they stand on the line. Old dumps have none.
  std::vector<std::string_view> boundary_flags() const {
    std::vector<std::string_view> flags = lines_.fields();
    std::erase_if(flags, [](std::string_view word) {
      return word.size() > 2 || word.find_first_not_of("pfsm") != std::string_view::npos;
    });
    if (flags.empty()) return {"pp", "pp", "pp"};
    if (flags.size() != 3) lines_.fail("expected a boundary flag for each of three axes, as in 'pp pp ff'");
    return flags;
  }

  void read_box() {
    Box& box = file_.state.box;
    const std::vector<std::string_view> flags = boundary_flags();
    const bool as_edges = std::ranges::count(lines_.fields(), "abc") > 0;
    for (int axis = 0; axis < 3; ++axis) {
      const std::string_view flag = flags[static_cast<std::size_t>(axis)];
      box.boundaries[axis] = flag.starts_with('p') ? Boundary::periodic : Boundary::outflow;
      if (!lines_.next_row()) lines_.fail("the file ends within the box's bounds");
      if (flag.find_first_of("sm") != std::string_view::npos)
        file_.facts.extents[axis] = StateFacts::Extent::shrink_wrapped;
      if (as_edges) {
        if (lines_.fields().size() != 4)
          lines_.fail("expected an edge of the box and a component of its origin");
        read_edge_vector(lines_, axis, box);
        box.origin[axis] = lines_.real(lines_.fields()[3], "the origin");
        continue;
      }
      read_bounds(lines_, axis, box);
      if (lines_.fields().size() > 2 && lines_.real(lines_.fields()[2], "a tilt") != 0)
        fail_triclinic(lines_);
    }
    if (!box.all_periodic() && !file_.run.boundaries)
      file_.notes.emplace_back(
          "a dump does not say what its walls do; they are outflow unless you give --boundaries");
    box.boundaries = file_.run.boundaries.value_or(box.boundaries);
  }

  void read_atoms() {
    State& state = file_.state;
    if (state.box.sides.x == 0) lines_.fail("ITEM: BOX BOUNDS must come before the atoms");
    const Columns columns(lines_);
    const auto id = columns.find("id");
    const auto type = columns.find("type");
    const auto element = columns.find("element") ? columns.find("element") : columns.find("typelabel");
    const auto charge = columns.find("q");
    const std::array parameters{columns.find("d_epsilon"), columns.find("d_sigma"), columns.find("mass")};
    std::vector<std::int64_t> ids;
    NumberedSpecies all_species(file_);
    for (std::size_t i = 0; i < n_; ++i) {
      lines_.next_particle(i, n_, columns.size());
      const auto& fields = lines_.fields();
      const auto parameter = [&](std::size_t k, const char* what) {
        return parameters[k] ? lines_.positive(fields[*parameters[k]], what) : 1;
      };
      const Species species{std::string(element ? fields[*element]
                                        : type  ? fields[*type]
                                                : "1"),
                            parameter(0, "epsilon"), parameter(1, "sigma"), parameter(2, "the mass")};
      Vec3 position = vector_in(columns.position, "the position");
      for (int axis = 0; axis < 3; ++axis) {
        position[axis] = columns.scaled[axis] ? position[axis] * state.box.sides[axis]
                                              : position[axis] - state.box.origin[axis];
      }
      if (charge && lines_.real(fields[*charge], "the charge") != 0)
        lines_.fail("this atom has a charge; the only forces are those of lj/cut");
      // LAMMPS can write a label in place of the type's number.
      const std::int64_t number = type && parse_real(fields[*type])
                                      ? lines_.whole(fields[*type], "the atom type", 0, max_atom_id)
                                      : 0;
      state.add(position, vector_in(columns.velocity, "the velocity"),
                all_species.type_of(species, number, lines_));
      if (std::ranges::count(columns.force, Columns::Column()) == 0)
        file_.forces.push_back(vector_in(columns.force, "the force"));
      if (id) ids.push_back(lines_.whole(fields[*id], "the atom id", 0, max_atom_id));
    }
    if (id) sort_by_id(ids, file_, lines_);
    all_species.finish();
    // LAMMPS calls every type C unless it is told the elements.
    const auto is_carbon = [](const Species& species) { return species.label == "C"; };
    file_.facts.has_labels = state.species.size() == 1 || !std::ranges::all_of(state.species, is_carbon);
    file_.facts.has_epsilons = parameters[0].has_value();
    file_.facts.has_sigmas = parameters[1].has_value();
    file_.facts.has_masses = parameters[2].has_value();
    // Version 0.2.0 left out the run keys if they had these values, whatever the parameters were.
    if (columns.are_ours() && !file_.run.dt && !units_) {
      file_.run.cutoff = Scenario().cutoff;
      file_.run.dt = Scenario().dt;
    }
  }

  Vec3 vector_in(const std::array<Columns::Column, 3>& columns, std::string_view what) const {
    Vec3 vector;
    for (int axis = 0; axis < 3; ++axis) {
      if (columns[axis]) vector[axis] = lines_.real(lines_.fields()[*columns[axis]], what);
    }
    return vector;
  }

  LineReader& lines_;
  StateFile file_;
  std::size_t n_ = 0;
  std::optional<UnitStyle> units_;  ///< LAMMPS names them in the first frame only.
};

void write(std::ostream& out, const Snapshot& snapshot, const Scenario& scenario) {
  const State& state = snapshot.state;
  const Box& box = state.box;
  const auto flag = [&](int axis) { return box.periodic(axis) ? "pp" : "ff"; };
  // A dump has no comments. The run keys follow "ITEM: NUMBER OF ATOMS", as readers look only at the start of
  // that line.
  const bool usual =
      state.in_reduced_units() && !needs_run_keys(state, scenario) && scenario.dt == Scenario().dt;
  out << fmt::format("ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS{}\n{}\nITEM: BOX BOUNDS {} {} {}\n",
                     usual ? ""
                           : fmt::format(" # {} {}{}", run_keys_marker, format_run_keys(state, scenario),
                                         format_pair_key(state)),
                     state.size(), flag(0), flag(1), flag(2));
  for (int axis = 0; axis < 3; ++axis)
    out << fmt::format("{} {}\n", box.origin[axis], box.origin[axis] + box.sides[axis]);
  const bool with_forces = !snapshot.forces.empty();
  const bool with_parameters = !state.in_reduced_units();
  out << "ITEM: ATOMS id type x y z vx vy vz" << (with_forces ? " fx fy fz" : "")
      << (with_parameters ? " mass d_epsilon d_sigma\n" : "\n");
  for (std::size_t i = 0; i < state.size(); ++i) {
    const Species& species = state.species_of(i);
    out << fmt::format("{} {} {} {}", id_of(snapshot, i), state.types[i] + 1,
                       spaced(state.positions[i] + box.origin), spaced(state.velocities[i]));
    if (with_forces) out << ' ' << spaced(snapshot.forces[i]);
    if (with_parameters)
      out << ' ' << spaced({species.mass / scenario.units.mass_factor, species.epsilon, species.sigma});
    out << '\n';
  }
}

}  // namespace

StateFormat lammps_dump_format() {
  return {{".dump", ".lammpstrj"},
          recognises,
          [](LineReader& lines) { return DumpReader(lines).read(); },
          no_objection,
          write};
}

}  // namespace bench_md

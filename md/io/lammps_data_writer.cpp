#include "md/io/lammps_data_writer.h"

#include <fmt/format.h>

#include "md/io/lammps_common.h"
#include "md/io/run_keys.h"

namespace bench_md {
namespace {

// LAMMPS refuses these sections unless a pair style comes before read_data, so one is there only if needed.
void write_coefficients(std::ostream& out, const State& state, double run_cutoff) {
  const auto other_sigma = [&](const Species& own) { return own.sigma != state.species.front().sigma; };
  const auto has_cutoff = [](const ListedPair& pair) { return !std::isinf(pair.parameters.cutoff); };
  const bool with_cutoffs = std::ranges::any_of(state.pairs.listed, has_cutoff);
  // With only the like pairs, LAMMPS would mix the sigmas by its own default rule.
  if (state.has_pair_table() || std::ranges::any_of(state.species, other_sigma)) {
    out << "\nPairIJ Coeffs # lj/cut\n\n";
    for (std::size_t a = 0; a < state.species.size(); ++a) {
      for (std::size_t b = a; b < state.species.size(); ++b) {
        const PairParameters pair = state.pair(a, b);
        const double cutoff = with_cutoffs ? std::min(pair.cutoff, run_cutoff) : no_cutoff;
        out << fmt::format("{} {} {} {}{}\n", a + 1, b + 1, pair.epsilon, pair.sigma,
                           std::isinf(cutoff) ? "" : fmt::format(" {}", cutoff));
      }
    }
  } else if (std::ranges::any_of(state.species,
                                 [](const Species& own) { return own.epsilon != 1 || own.sigma != 1; })) {
    out << "\nPair Coeffs # lj/cut\n\n";
    for (std::size_t type = 0; const Species& species : state.species)
      out << fmt::format("{} {} {}\n", ++type, species.epsilon, species.sigma);
  }
}

}  // namespace

void write_lammps_data(std::ostream& out, const Snapshot& snapshot, const Scenario& scenario) {
  const State& state = snapshot.state;
  const Box& box = state.box;
  out << fmt::format("LAMMPS data file from {} {}\n\n{} atoms\n{} atom types\n\n", run_keys_marker,
                     format_run_keys(state, scenario), state.size(), state.species.size());
  for (int axis = 0; axis < 3; ++axis)
    out << fmt::format("{1} {2} {0}lo {0}hi\n", "xyz"[axis], box.origin[axis],
                       box.origin[axis] + box.sides[axis]);
  out << "\nMasses\n\n";
  for (std::size_t type = 0; const Species& species : state.species)
    out << fmt::format("{} {} # {}\n", ++type, species.mass / scenario.units.mass_factor, species.label);
  write_coefficients(out, state, scenario.cutoff);
  out << "\nAtoms # atomic\n\n";
  for (std::size_t i = 0; i < state.size(); ++i)
    out << fmt::format("{} {} {}\n", id_of(snapshot, i), state.types[i] + 1,
                       spaced(state.positions[i] + box.origin));
  out << "\nVelocities\n\n";
  for (std::size_t i = 0; i < state.size(); ++i)
    out << fmt::format("{} {}\n", id_of(snapshot, i), spaced(state.velocities[i]));
}

}  // namespace bench_md

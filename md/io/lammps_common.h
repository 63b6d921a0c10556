#pragma once

// What LAMMPS's data and dump files share.

#include <cstdint>
#include <vector>

#include "md/io/state_format.h"

namespace bench_md {

inline constexpr std::int64_t max_atom_id = (std::int64_t{1} << 53) - 1;

/// Sets one axis of the box from the first two fields of the current line.
void read_bounds(const LineReader& lines, int axis, Box& box);

[[noreturn]] void fail_triclinic(const LineReader& lines);

/// Sets one side of the box from the first three fields, which must be a vector along that axis.
void read_edge_vector(const LineReader& lines, int axis, Box& box);

UnitStyle unit_style_of(std::string_view name, const LineReader& lines);

/// Returns the factor for masses that makes mass times speed squared come out in the style's unit of energy.
double mass_factor_of(std::string_view unit_style, const LineReader& lines);

/// Sorts the particles and `ids` by id. Fails if two particles have the same.
void sort_by_id(std::vector<std::int64_t>& ids, StateFile& file, const LineReader& lines);

/// Returns the LAMMPS id of particle `i`, counted from 1. The ids of particles that flowed out are not
/// reused.
inline std::size_t id_of(const Snapshot& snapshot, std::size_t i) {
  return 1 + (snapshot.ids.empty() ? i : snapshot.ids[i]);
}

}  // namespace bench_md

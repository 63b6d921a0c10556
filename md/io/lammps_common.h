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

/// What a mass is multiplied by, so that mass times speed squared is in the style's unit of energy.
double mass_factor_of(std::string_view unit_style, const LineReader& lines);

/// Puts the particles in the order of their ids, and the ids too. Fails if one stands twice.
void sort_by_id(std::vector<std::int64_t>& ids, StateFile& file, const LineReader& lines);

/// From 1; with outflow, the gaps are the particles that have left.
inline std::size_t id_of(const Snapshot& snapshot, std::size_t i) {
  return 1 + (snapshot.ids.empty() ? i : snapshot.ids[i]);
}

}  // namespace bench_md

#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "md/units.h"

namespace bench_md {

/// One of LAMMPS's unit styles. The kernels need consistent units, in which mass times speed squared is an
/// energy. Lengths, times and energies stay as they are given, and masses are converted to make that so.
struct UnitStyle {
  std::string_view name = "lj";
  double mass_factor = 1;        ///< What a mass of 1 becomes.
  std::string_view energy_unit;  ///< This and the following are set only if masses are converted.
  double kelvin_per_energy = 0;
  double time_in_ps = 0;

  /// Throws InputError if there is no such style.
  static UnitStyle named(std::string_view name);

  bool converts() const { return mass_factor != 1; }
  std::optional<SiUnits> si() const;

  /// Returns the speed, in these units, of a mass of 1 with a momentum of 1 in the units of ASE.
  double ase_speed() const;
};

}  // namespace bench_md

#pragma once

#include <cmath>

namespace bench_md {

/// What a length, an energy and a mass of 1 stand for. The defaults are argon's sigma, epsilon and mass.
struct SiUnits {
  static constexpr double boltzmann = 1.380649e-23;
  static constexpr double dalton = 1.66053906660e-27;

  double length_nm = 0.3405;
  double energy_kelvin = 119.8;
  double mass_u = 39.948;

  double metres() const { return 1e-9 * length_nm; }
  double joules() const { return boltzmann * energy_kelvin; }
  double seconds() const { return metres() * std::sqrt(mass_u * dalton / joules()); }
  double pascals() const { return joules() / std::pow(metres(), 3); }
};

}  // namespace bench_md

#include "harness/check/force_check.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "md/errors.h"
#include "md/random.h"

namespace bench_md {
namespace {

// One particle at random from each of equal stretches, so that none repeats and no region is left out.
std::vector<std::size_t> sample_of(std::size_t n) {
  constexpr std::size_t distance_budget = 25'000'000;
  constexpr std::size_t smallest_sample = 256;
  const std::size_t count = std::min(n, std::max(distance_budget / n, smallest_sample));
  const IndexedRandom random(n);
  std::vector<std::size_t> indices(count);
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t first = k * n / count;
    indices[k] = first + random.bits(k) % ((k + 1) * n / count - first);
  }
  return indices;
}

}  // namespace

Tolerance Tolerance::of(const std::string& precision) {
  return precision == "f32" ? Tolerance{1e-4, true} : Tolerance{1e-10, false};
}

ForceCheck::ForceCheck(const State& state, double cutoff)
    : n_(state.size()),
      indices_(sample_of(n_)),
      unit_energy_(state.species.front().epsilon),
      unit_force_(unit_energy_ / state.species.front().sigma) {
  double sum_of_squares = 0;
  double magnitudes_squared = 0;
  for (const std::size_t i : indices_) {
    const ReferenceParticle& particle = reference_.emplace_back(reference_particle(state, cutoff, i));
    if (!std::isfinite(squared_norm(particle.force))) {
      throw CheckFailure(
          fmt::format("the force on particle {} is not finite: another is almost on top of it", i + 1));
    }
    sum_of_squares += squared_norm(particle.force);
    totals_ += particle.totals;
    has_borderline_pairs_ = has_borderline_pairs_ || particle.borderline_force > 0;
    magnitudes_squared += particle.force_magnitudes * particle.force_magnitudes;
    borderline_f32_ += particle.borderline_force_f32 > 0 ? 1 : 0;
  }
  rms_force_ = std::sqrt(sum_of_squares / static_cast<double>(indices_.size()));
  rms_magnitudes_ = std::sqrt(magnitudes_squared / static_cast<double>(indices_.size()));
  totals_ = totals_.halved();
  totals_known_ = !sampled();
}

void ForceCheck::adopt_totals(const PairTotals& totals) {
  totals_ = totals;
  totals_known_ = true;
}

// Near a lattice the net forces cancel, but the rounding of their terms does not. In a liquid a third of
// the terms' sum is below the RMS force, and changes nothing.
double ForceCheck::scale(Tolerance tolerance) const {
  return std::max({unit_force_, rms_force_, tolerance.single_precision ? rms_magnitudes_ / 3 : 0});
}

double ForceCheck::check(const std::vector<Vec3>& forces, Tolerance tolerance) const {
  const auto broken =
      std::ranges::find_if(forces, [](const Vec3& f) { return !std::isfinite(squared_norm(f)); });
  if (broken != forces.end()) {
    throw CheckFailure(
        fmt::format("wrong forces: that on particle {} is not finite", broken - forces.begin() + 1));
  }
  const double scale = this->scale(tolerance);
  double largest = 0;
  double sum_of_squares = 0;
  std::size_t worst = 0;
  for (std::size_t k = 0; k < indices_.size(); ++k) {
    const double distance = std::sqrt(squared_norm(forces[indices_[k]] - reference_[k].force));
    const double excused =
        tolerance.single_precision ? reference_[k].borderline_force_f32 : reference_[k].borderline_force;
    const double error = std::max(distance - excused, 0.0) / scale;
    sum_of_squares += error * error;
    if (error > largest) worst = indices_[k];
    largest = std::max(largest, error);
  }
  const double error =
      tolerance.single_precision ? std::sqrt(sum_of_squares / static_cast<double>(indices_.size())) : largest;
  if (error > tolerance.relative) {
    throw CheckFailure(
        fmt::format("wrong forces: the error is {:.2e} where {:.0e} is allowed; the worst is particle {}",
                    error, tolerance.relative, worst + 1));
  }
  if (sampled() && !has_borderline_pairs_) check_balance(forces, tolerance);
  return error;
}

// By the third law the forces sum to zero, which also covers the particles outside the sample.
void ForceCheck::check_balance(const std::vector<Vec3>& forces, Tolerance tolerance) const {
  Vec3 net;
  double magnitudes = 0;
  for (const Vec3& force : forces) {
    net += force;
    magnitudes += std::sqrt(squared_norm(force));
  }
  // The mean force of all particles covers a violent collision that the sample did not see.
  const auto n = static_cast<double>(n_);
  const double allowed = tolerance.relative * std::sqrt(n) * std::max(scale(tolerance), magnitudes / n);
  if (squared_norm(net) > allowed * allowed) {
    throw CheckFailure(
        fmt::format("wrong forces: they sum to {:.2e}, not to zero", std::sqrt(squared_norm(net))));
  }
}

void ForceCheck::check(const PairTotals& totals, Tolerance tolerance) const {
  if (!totals_known_ || has_borderline_pairs_) return;
  const auto pairs = static_cast<double>(totals_.pairs);
  // In single precision a few pairs may fall on the other side of the cutoff. Each is worth less than
  // epsilon.
  const double flips = tolerance.single_precision
                           ? static_cast<double>(borderline_f32_ * n_) / static_cast<double>(indices_.size())
                           : 0;
  const auto compare = [&](const char* what, double found, double expected, double scale, double each_flip) {
    if (!(std::abs(found - expected) <=
          tolerance.relative * std::max(scale, std::abs(expected)) + flips * each_flip)) {
      throw CheckFailure(fmt::format("wrong {}: {} where {} is right", what, found, expected));
    }
  };
  // A sum may cancel to nearly zero, so its error is judged against the size of its terms.
  const double term_sizes = unit_energy_ * std::max(1.0, pairs / 10);
  compare("pair count", static_cast<double>(totals.pairs), pairs, 1, 1);
  compare("potential energy", totals.potential, totals_.potential, term_sizes, unit_energy_);
  compare("energy shift", totals.shift, totals_.shift, term_sizes, unit_energy_);
  compare("virial", totals.virial, totals_.virial, 10 * term_sizes, unit_energy_);
}

}  // namespace bench_md

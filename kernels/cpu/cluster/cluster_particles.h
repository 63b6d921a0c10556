#pragma once

#include <array>
#include <bit>
#include <numeric>

#include "kernels/cpu/cluster/cluster_kernels.h"
#include "kernels/cpu/cluster/cluster_tiling.h"
#include "kernels/species_pairs.h"
#include "md/thermostat.h"

namespace bench_md::cpu {

struct ParticleTag {
  Index id;  ///< The particle's place in the input.
  std::uint16_t type;
  bool retired = false;  ///< Whether it has flowed out, and only keeps its slot until the next build.
};

/// One particle, outside the cluster layout.
template <class Real>
struct ClusterParticle {
  Vector3<Real> position;
  Vector3<Real> velocity;
  ParticleTag tag;
};

/// The particles in the order and the layout of their clusters. A particle's place in that order is its slot.
/// In the arrays the clusters are followed by any that are not this process's, and then by the ghosts.
template <class Real>
class ClusterParticles {
 public:
  using Vector = Vector3<Real>;
  static constexpr double vector_bytes = sizeof(Vector);

  void load(const OpenMp& team, const State& state, std::size_t width, bool with_parameters = false) {
    width_ = width;
    box_ = state.box;
    parameters_by_type_.clear();
    for (std::size_t type = 0; with_parameters && type < state.species.size(); ++type)
      parameters_by_type_.push_back(parameters_for(state, type));
    resize(state.size());
    for_each_index(team, n_, [&](std::size_t i) {
      set(i, {vector_cast<Real>(state.positions[i]),
              vector_cast<Real>(state.velocities[i]),
              {static_cast<Index>(i), state.types[i]}});
      put(forces_.data(), i, {});
    });
  }

  /// Writes the particles back in input order. A stored force of 1 stands for `force_unit`.
  void store(const OpenMp& team, Snapshot& snapshot, double force_unit) const {
    for_each_index(team, n_, [&](std::size_t slot) {
      if (tags_[slot].retired) return;
      const Index id = tags_[slot].id;
      snapshot.state.positions[id] = box_.wrap(vector_cast<double>(get(positions_.data(), slot)));
      snapshot.state.velocities[id] = vector_cast<double>(get(velocities_.data(), slot));
      snapshot.forces[id] = force_unit * vector_cast<double>(get(forces_.data(), slot));
    });
  }

  ClusterParticle<Real> operator[](std::size_t slot) const {
    return {get(positions_.data(), slot), get(velocities_.data(), slot), tags_[slot]};
  }

  /// After `remove_if` or `append`, call `sort` before using the clusters.
  template <class Predicate>
  void remove_if(Predicate should_remove) {
    std::size_t n = n_;
    for (std::size_t slot = n; slot-- > 0;) {
      if (should_remove((*this)[slot])) set(slot, (*this)[--n]);
    }
    resize(n);
  }

  void append(std::span<const ClusterParticle<Real>> arrivals) {
    std::size_t slot = n_;
    resize(n_ + arrivals.size());
    for (const ClusterParticle<Real>& particle : arrivals) set(slot++, particle);
  }

  /// Takes the particles of the clusters `own` that have flowed out from the run, and returns their number.
  /// Each is parked beyond its wall, at rest, at least `spacing` from all others. So the lists stay valid.
  std::size_t retire_leavers(Range own, const Walls<Real>& walls, double spacing) const {
    int axis = 0;
    while (walls.kind(axis) != Boundary::outflow) ++axis;
    std::size_t retired = 0;
    for (std::size_t slot = own.begin * width_; slot < std::min(own.end * width_, n_); ++slot) {
      if (!walls.flowed_out(get(positions_.data(), slot)) || tags_[slot].retired) continue;
      Vector parked;
      parked[axis] = static_cast<Real>(-spacing * (tags_[slot].id + 2.0));
      put(positions_.data(), slot, parked);
      put(anchors_.data(), slot, parked);
      put(velocities_.data(), slot, {});
      // As in an empty lane, a mass ratio of zero makes it ignore forces and walls.
      parameters_[offset_of(slot) + 2 * width_] = 0;
      tags_[slot].retired = true;
      ++retired;
    }
    return retired;
  }

  /// Wraps the particles into the box and sorts them into clusters. Afterwards their positions are only in
  /// the anchors until `start_from_anchors`, and their forces are lost.
  Work sort(const OpenMp& team) { return sort(team, {}); }

  /// ClusterTiling::build explains `domains`.
  Work sort(const OpenMp& team, std::span<const Range> domains) {
    resize(n_);
    for_each_index(team, n_, [&](std::size_t slot) {
      const Vector inside = vector_cast<Real>(box_.wrap(vector_cast<double>(get(positions_.data(), slot))));
      put(positions_.data(), slot, inside);
      points_[slot] = vector_cast<float>(inside);
    });
    const Work tiling_work = tiling_.build(team, points_.span(), width_, domains);
    for_each_index(team, n_, [&](std::size_t slot) {
      const Index source = tiling_.source(slot);
      put(anchors_.data(), slot, get(positions_.data(), source));
      // The force array serves as scratch space, and is swapped with the velocities below.
      put(forces_.data(), slot, get(velocities_.data(), source));
      spare_tags_[slot] = tags_[source];
    });
    for (std::size_t slot = n_; slot < clusters() * width_; ++slot) {
      put(anchors_.data(), slot, {far_away(slot - n_), 0, 0});
      put(forces_.data(), slot, {});
    }
    std::swap(velocities_, forces_);
    std::swap(tags_, spare_tags_);
    constexpr double wrap_bytes = updated(vector_bytes) + sizeof(Vector3<float>);
    constexpr double particle_bytes = 2 * vector_bytes + sizeof(ParticleTag);  // Position, velocity and tag.
    constexpr double reorder_bytes = sizeof(Index) + updated(particle_bytes);
    return tiling_work + n_ * sweep(wrap_bytes + reorder_bytes);
  }

  /// Returns a coordinate for the dummy particle in an empty lane. It is out of reach of every particle and
  /// of the other dummies' images, yet near enough that a product of two squared distances does not overflow.
  Real far_away(std::size_t empty_lane) const {
    return static_cast<Real>(2 * box_.longest_side() * static_cast<double>(empty_lane + 2));
  }

  /// Makes room in the anchors for `foreign` clusters of other processes. Call it after `sort`.
  void admit_foreign(std::size_t foreign) { anchors_.resize((clusters() + foreign) * stride()); }

  /// Copies the anchors to the positions, and makes room for `more` clusters (foreign ones and ghosts) behind
  /// our own. Call it after `sort`.
  Work start_from_anchors(const OpenMp& team, std::size_t more) {
    for (Buffer<Real>* array : {&positions_, &forces_, &parameters_}) {
      array->clear();
      array->resize(array != &parameters_ || has_parameters() ? (clusters() + more) * stride() : 0);
    }
    cluster_moved_.resize(clusters() + more);
    for_shares(team, clusters(), [&](std::size_t, Range own) {
      std::copy_n(anchors_.data() + own.begin * stride(), own.size() * stride(),
                  positions_.data() + own.begin * stride());
      // Movements are rounded up, so a particle on its anchor counts as having moved one quantum.
      std::fill_n(particle_moved_.data() + own.begin * width_, own.size() * width_, 1);
      std::fill_n(cluster_moved_.data() + own.begin, own.size(), 1);
      for (std::size_t slot = own.begin * width_; has_parameters() && slot < own.end * width_; ++slot)
        put(parameters_.data(), slot, slot < n_ ? parameters_of(tags_[slot].type) : empty_lane_parameters());
    });
    return n_ * sweep((has_parameters() ? 3 : 2) * sizeof(Vector));
  }

  /// This is the name that version 0.2.0 gave `start_from_anchors`.
  Work settle(const OpenMp& team, std::size_t more) { return start_from_anchors(team, more); }

  void copy_parameters(const Ghosts& ghosts) const {
    for (std::size_t k = 0; has_parameters() && k < ghosts.keys.size(); ++k) {
      std::copy_n(parameters_.data() + ghosts.keys[k] / image_slots * stride(), stride(),
                  parameters_.data() + (ghosts.first + k) * stride());
    }
  }

  void clear_forces(Range own) const {
    std::fill_n(forces_.data() + own.begin * stride(), own.size() * stride(), Real(0));
  }

  /// Adds `force_on(position, type)` to the force of each particle in the clusters `own`.
  template <class ForceOn>
  void add_forces(Range own, ForceOn force_on) const {
    for (std::size_t slot = own.begin * width_; slot < std::min(own.end * width_, n_); ++slot) {
      if (tags_[slot].retired) continue;
      put(forces_.data(), slot,
          get(forces_.data(), slot) + force_on(get(positions_.data(), slot), tags_[slot].type));
    }
  }

  void measure_motion(std::span<Motion> motions) const { measure_motion({0, n_}, motions); }

  void measure_motion(Range slots, std::span<Motion> motions) const {
    for (std::size_t slot = slots.begin; slot < slots.end; ++slot) {
      motions[tags_[slot].type].particles += tags_[slot].retired ? 0 : 1;
      motions[tags_[slot].type].speeds_squared += squared_norm(get(velocities_.data(), slot));
    }
  }

  void scale_velocities(const OpenMp& team, std::span<const double> factors) const {
    for_each_index(team, n_, [&](std::size_t slot) {
      put(velocities_.data(), slot,
          static_cast<Real>(factors[tags_[slot].type]) * get(velocities_.data(), slot));
    });
  }

  std::size_t size() const { return n_; }
  std::size_t clusters() const { return (n_ + width_ - 1) / width_; }
  const Box& box() const { return box_; }
  const ClusterTiling& tiling() const { return tiling_; }
  ParticleTag& tag(std::size_t slot) const { return tags_[slot]; }
  bool has_parameters() const { return !parameters_by_type_.empty(); }
  Vector parameters_of(std::uint16_t type) const { return parameters_by_type_[type]; }

  /// With a pair table, even an empty lane must look up a whole entry: any other bytes might make a NaN.
  Vector empty_lane_parameters() const { return {parameters_by_type_.front().x, 0, 0}; }

  ClusterArrays<Real> arrays() const {
    return {.positions = positions_.data(),
            .velocities = velocities_.data(),
            .forces = forces_.data(),
            .anchors = anchors_.data(),
            .particle_moved = particle_moved_.data(),
            .cluster_moved = cluster_moved_.data(),
            .parameters = has_parameters() ? parameters_.data() : nullptr};
  }

  std::size_t bytes() const {
    return positions_.bytes() + velocities_.bytes() + forces_.bytes() + anchors_.bytes() +
           parameters_.bytes();
  }

  /// `get` and `put` access one particle in any of the arrays that are laid out in clusters.
  Vector get(const Real* array, std::size_t slot) const {
    const Real* x = array + offset_of(slot);
    return {x[0], x[width_], x[2 * width_]};
  }

  void put(Real* array, std::size_t slot, const Vector& value) const {
    Real* x = array + offset_of(slot);
    x[0] = value.x;
    x[width_] = value.y;
    x[2 * width_] = value.z;
  }

 private:
  /// ClusterArrays::parameters explains them.
  static Vector parameters_for(const State& state, std::size_t type) {
    const MixingTerms terms(state.species[type]);
    Vector parameters = vector_cast<Real>(
        Vec3{terms.half_sigma, terms.root_epsilon, state.species.front().mass / state.species[type].mass});
    if (!state.has_pair_table()) return parameters;
    const bool by_bytes = state.species.size() <= PairRows<Real>::in_a_block;
    return {by_bytes ? places_of<std::uint8_t>(type) : places_of<std::uint32_t>(type),
            static_cast<Real>(type), parameters.z};
  }

  /// Packs the indices of the parts of a row's entry `type` into the bits of a Real.
  template <class Part>
  static Real places_of(std::size_t type) {
    std::array<Part, sizeof(Real) / sizeof(Part)> places{};
    std::iota(places.begin(), places.end(), static_cast<Part>(type * places.size()));
    return std::bit_cast<Real>(places);
  }

  std::size_t stride() const { return 3 * width_; }
  std::size_t offset_of(std::size_t slot) const { return slot + 2 * (slot & ~(width_ - 1)); }

  void resize(std::size_t n) {
    n_ = n;
    for (Buffer<Real>* array : {&positions_, &velocities_, &forces_, &anchors_})
      array->resize(clusters() * stride());
    for (Buffer<ParticleTag>* array : {&tags_, &spare_tags_}) array->resize(n_);
    points_.resize(n_);
    particle_moved_.resize(clusters() * width_);
  }

  void set(std::size_t slot, const ClusterParticle<Real>& particle) const {
    put(positions_.data(), slot, particle.position);
    put(velocities_.data(), slot, particle.velocity);
    tags_[slot] = particle.tag;
  }

  std::size_t n_ = 0;
  std::size_t width_ = 1;
  Box box_;
  std::vector<Vector> parameters_by_type_;
  Buffer<Real> positions_, forces_, parameters_;
  Buffer<Real> velocities_, anchors_;
  Buffer<Quanta> particle_moved_, cluster_moved_;
  Buffer<ParticleTag> tags_, spare_tags_;
  Buffer<Vector3<float>> points_;
  ClusterTiling tiling_;
};

}  // namespace bench_md::cpu

#pragma once

#include "kernels/cpu/cluster/cluster_kernels.h"
#include "kernels/cpu/cluster/cluster_tiling.h"

namespace bench_md::cpu {

/// The particles in the order and the layout of their clusters. A particle's place in that order is its slot.
template <class Real>
class ClusterParticles {
 public:
  static constexpr double vector_bytes = sizeof(Vector3<Real>);

  void load(const OpenMp& team, const State& state, std::size_t width) {
    n_ = state.size();
    width_ = width;
    box_ = state.box;
    for (Buffer<Real>* array : {&positions_, &velocities_, &forces_, &anchors_})
      array->resize(clusters() * stride());
    for (Buffer<Index>* array : {&ids_, &spare_ids_}) array->resize(n_);
    points_.resize(n_);
    particle_moved_.resize(clusters() * width);
    for_each_index(team, n_, [&](std::size_t i) {
      put(positions_, i, vector_cast<Real>(state.positions[i]));
      put(velocities_, i, vector_cast<Real>(state.velocities[i]));
      put(forces_, i, {});
      ids_[i] = static_cast<Index>(i);
    });
  }

  /// `force_unit` is what a stored force of 1 stands for.
  void store(const OpenMp& team, Snapshot& snapshot, double force_unit) const {
    for_each_index(team, n_, [&](std::size_t slot) {
      snapshot.state.positions[ids_[slot]] = box_.wrap(vector_cast<double>(get(positions_, slot)));
      snapshot.state.velocities[ids_[slot]] = vector_cast<double>(get(velocities_, slot));
      snapshot.forces[ids_[slot]] = force_unit * vector_cast<double>(get(forces_, slot));
    });
  }

  /// Wraps and reorders the particles. Their positions are then only in the anchors, and their forces gone.
  Work sort(const OpenMp& team) {
    for_each_index(team, n_, [&](std::size_t slot) {
      const Vector3<Real> inside = vector_cast<Real>(box_.wrap(vector_cast<double>(get(positions_, slot))));
      put(positions_, slot, inside);
      points_[slot] = vector_cast<float>(inside);
    });
    const Work tiling_work = tiling_.build(team, points_.span(), width_);
    for_each_index(team, n_, [&](std::size_t slot) {
      const Index source = tiling_.source(slot);
      put(anchors_, slot, get(positions_, source));
      put(forces_, slot, get(velocities_, source));
      spare_ids_[slot] = ids_[source];
    });
    // Empty lanes hold particles at rest, beyond the reach of everything and of each other's images, yet
    // near enough that a product of two squared distances does not overflow.
    for (std::size_t slot = n_; slot < clusters() * width_; ++slot) {
      put(anchors_, slot,
          {static_cast<Real>(2 * box_.longest_side() * static_cast<double>(slot - n_ + 2)), 0, 0});
      put(forces_, slot, {});
    }
    std::swap(velocities_, forces_);
    std::swap(ids_, spare_ids_);
    velocities_.resize(clusters() * stride());
    return tiling_work +
           n_ * sweep(6 * vector_bytes + sizeof(Vector3<float>) + sizeof(Keyed) + 2 * sizeof(Index));
  }

  /// After `sort`: makes room for the ghosts, and starts every particle from its anchor.
  Work settle(const OpenMp& team, std::size_t ghosts) {
    for (Buffer<Real>* array : {&positions_, &forces_}) {
      array->clear();
      array->resize((clusters() + ghosts) * stride());
    }
    cluster_moved_.resize(clusters() + ghosts);
    for_shares(team, clusters(), [&](std::size_t, Range own) {
      std::copy_n(anchors_.data() + own.begin * stride(), own.size() * stride(),
                  positions_.data() + own.begin * stride());
      std::fill_n(particle_moved_.data() + own.begin * width_, own.size() * width_, 1);
      std::fill_n(cluster_moved_.data() + own.begin, own.size(), 1);
    });
    return n_ * sweep(2 * vector_bytes);
  }

  void clear_forces(Range own) const {
    std::fill_n(forces_.data() + own.begin * stride(), own.size() * stride(), Real(0));
  }

  std::size_t clusters() const { return (n_ + width_ - 1) / width_; }
  const Box& box() const { return box_; }
  const ClusterTiling& tiling() const { return tiling_; }

  ClusterArrays<Real> arrays() const {
    return {positions_.data(), velocities_.data(),     forces_.data(),
            anchors_.data(),   particle_moved_.data(), cluster_moved_.data()};
  }

  std::size_t bytes() const {
    return positions_.bytes() + velocities_.bytes() + forces_.bytes() + anchors_.bytes();
  }

 private:
  std::size_t stride() const { return 3 * width_; }

  Real* first_component(const Buffer<Real>& array, std::size_t slot) const {
    return array.data() + slot + 2 * (slot & ~(width_ - 1));
  }

  Vector3<Real> get(const Buffer<Real>& array, std::size_t slot) const {
    const Real* x = first_component(array, slot);
    return {x[0], x[width_], x[2 * width_]};
  }

  void put(const Buffer<Real>& array, std::size_t slot, const Vector3<Real>& value) const {
    Real* x = first_component(array, slot);
    x[0] = value.x;
    x[width_] = value.y;
    x[2 * width_] = value.z;
  }

  std::size_t n_ = 0;
  std::size_t width_ = 1;
  Box box_;
  Buffer<Real> positions_, forces_;  // Clusters, then ghosts.
  Buffer<Real> velocities_, anchors_;
  Buffer<Quanta> particle_moved_, cluster_moved_;
  Buffer<Index> ids_, spare_ids_;
  Buffer<Vector3<float>> points_;
  ClusterTiling tiling_;
};

}  // namespace bench_md::cpu

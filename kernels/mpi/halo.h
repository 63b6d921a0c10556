#pragma once

#include "kernels/cpu/cluster/cluster_particles.h"
#include "kernels/cpu/cluster/cluster_search.h"
#include "kernels/mpi/decomposition.h"
#include "kernels/mpi/messenger.h"

namespace bench_md::mpi {

using Particles = cpu::ClusterParticles<double>;

/// Copies of the neighbours' particles within reach of this rank's subdomain. Those of each face, edge and
/// corner come in one message, and are cut into clusters of their own, which follow ours in the arrays.
class Halo {
 public:
  Halo(Particles& particles, Messenger& messenger) : particles_(particles), messenger_(messenger) {}
  ~Halo() {
    messenger_.keep_if_in_flight(exports_);
    messenger_.keep_if_in_flight(imports_);
  }

  void reset(const Decomposition& decomposition, int rank, std::size_t cluster_width);

  /// Takes the new planes of the decomposition that `reset` was given.
  void follow(const Decomposition& moved) { decomposition_ = moved; }

  bool has_neighbours() const { return !imports_.empty() || !exports_.empty(); }

  /// Chooses and exchanges the copies, and puts them into the anchors. Call it after the particles are
  /// sorted.
  Work build(const cpu::OpenMp& team, double reach);

  /// Copies the halo's anchors to its positions, and fills in its parameters. Call it after
  /// Particles::start_from_anchors has made room for them.
  void start_from_anchors() const;

  /// This is the name that version 0.2.0 gave `start_from_anchors`.
  void settle() const { start_from_anchors(); }

  std::span<const cpu::ForeignClusters> foreign() const { return foreign_; }
  cpu::Range clusters() const { return clusters_; }
  std::size_t size() const;

  /// These send the positions out and the forces back. Work that needs no halo can be done between a start
  /// and its finish, to hide the messages.
  void start_positions();
  void finish_positions(double quantum);
  void start_forces();
  void finish_forces();

 private:
  struct Copy {
    Vec3 position;
    std::uint64_t type;
  };

  struct Export {
    int tag;
    Cell direction;
    Decomposition::Neighbour to;
    cpu::Buffer<Index> slots;
    cpu::Buffer<Copy> copies;
    cpu::Buffer<Vec3> vectors;
  };

  struct Import {
    int tag;
    int from;
    std::size_t first_slot = 0;
    cpu::ClusterTiling tiling;
    cpu::Buffer<Copy> copies;
    cpu::Buffer<Vec3> vectors;
  };

  void choose_copies(Export& out, double reach) const;

  /// Calls `visit(slot, k)` for the k-th particle of the message.
  template <class Visit>
  static void for_slots(const Import& in, Visit visit) {
    for (std::size_t place = 0; place < in.copies.size(); ++place)
      visit(in.first_slot + place, in.tiling.source(place));
  }

  Particles& particles_;
  Messenger& messenger_;
  Decomposition decomposition_;
  int rank_ = 0;
  std::size_t width_ = 1;
  std::vector<Export> exports_;
  std::vector<Import> imports_;
  std::vector<cpu::ForeignClusters> foreign_;
  cpu::Buffer<Vector3<float>> points_;
  cpu::Range clusters_;
};

}  // namespace bench_md::mpi

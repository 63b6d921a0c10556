#pragma once

#include "kernels/mpi/halo.h"

namespace bench_md::mpi {

/// Keeps each particle on the rank whose subdomain holds it, and keeps count of them all.
class Migration {
 public:
  using Particle = cpu::ClusterParticle<double>;

  Migration(Particles& particles, Messenger& messenger) : particles_(particles), messenger_(messenger) {}

  /// Gives this rank's part of the input its ids in the whole, and sends each particle to its owner.
  void distribute(const Decomposition& decomposition, int rank);

  /// Returns how many flowed out here. Throws CheckFailure on all ranks if any other particle has vanished
  /// or doubled.
  std::size_t migrate(const Walls<double>& walls, std::int64_t step);

  /// Sends each particle back to the rank that loaded it.
  void hand_back(Snapshot& snapshot, double force_unit) const;

 private:
  /// A sum of hashes, so that a particle that is lost cannot be made up for by another that is doubled.
  struct Census {
    std::uint64_t count = 0;
    std::uint64_t checksum = 0;

    void add(Index id);
  };

  Census census_of_all() const;

  Particles& particles_;
  Messenger& messenger_;
  Decomposition decomposition_;
  int rank_ = 0;
  std::vector<std::uint64_t> first_ids_;  ///< Of each rank's part of the input.
  std::vector<int> neighbours_;           ///< Each once, in order.
  std::vector<cpu::Buffer<Particle>> leaving_;
  cpu::Buffer<Particle> arriving_;
  Census flowed_out_;
  Census expected_;
};

}  // namespace bench_md::mpi

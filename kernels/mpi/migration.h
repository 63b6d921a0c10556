#pragma once

#include "kernels/mpi/halo.h"

namespace bench_md::mpi {

/// Keeps each particle on the rank whose subdomain holds it, and checks that none is lost or duplicated.
class Migration {
 public:
  using Particle = cpu::ClusterParticle<double>;

  Migration(Particles& particles, Messenger& messenger) : particles_(particles), messenger_(messenger) {}
  ~Migration() { messenger_.keep_if_in_flight(leaving_); }

  /// Numbers this rank's particles by their place in the whole input, and sends each to its owner.
  void distribute(const Decomposition& decomposition, int rank);

  /// Takes the new planes of the decomposition that `distribute` was given.
  void follow(const Decomposition& moved) { decomposition_ = moved; }

  /// Sends the particles that have left this subdomain to their new owners. Returns how many flowed out of
  /// the box here and were not yet retired. Throws CheckFailure on all ranks if any other particle has
  /// vanished or been duplicated.
  std::size_t migrate(const Walls<double>& walls, std::int64_t step);

  /// Sends each particle back to the rank that loaded it, and stores it in that rank's `snapshot`.
  void hand_back(Snapshot& snapshot, double force_unit) const;

 private:
  /// Counts particles and sums the hashes of their ids, so that a duplicated particle cannot hide a lost one.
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
  std::vector<std::uint64_t> first_ids_;  ///< The first id in each rank's part of the input.
  std::vector<int> neighbours_;           ///< The adjacent ranks, sorted and without repeats.
  std::vector<cpu::Buffer<Particle>> leaving_;
  cpu::Buffer<Particle> arriving_;
  Census flowed_out_;
  Census expected_;
};

}  // namespace bench_md::mpi

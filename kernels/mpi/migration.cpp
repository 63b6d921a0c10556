#include "kernels/mpi/migration.h"

#include <fmt/format.h>

#include <set>

#include "md/random.h"

namespace bench_md::mpi {

void Migration::Census::add(Index id) {
  static const IndexedRandom hash(0);
  ++count;
  checksum += hash.bits(id);
}

Migration::Census Migration::census_of_all() const {
  Census census = flowed_out_;
  for (std::size_t slot = 0; slot < particles_.size(); ++slot) census.add(particles_.tag(slot).id);
  messenger_.waiting([&] { MPI_Allreduce(MPI_IN_PLACE, &census, 2, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD); });
  return census;
}

void Migration::distribute(const Decomposition& decomposition, int rank) {
  decomposition_ = decomposition;
  rank_ = rank;
  std::set<int> around;
  for (const Cell& direction : decomposition.import_directions()) {
    for (const Cell& way : {direction, -direction}) {
      if (const auto neighbour = decomposition.neighbour(rank, way)) around.insert(neighbour->rank);
    }
  }
  neighbours_.assign(around.begin(), around.end());
  leaving_.resize(neighbours_.size());

  const std::uint64_t own = particles_.size();
  first_ids_.resize(decomposition.size());
  MPI_Allgather(&own, 1, MPI_UINT64_T, first_ids_.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD);
  std::exclusive_scan(first_ids_.begin(), first_ids_.end(), first_ids_.begin(), std::uint64_t{0});
  for (std::size_t slot = 0; slot < own; ++slot)
    particles_.tag(slot).id += static_cast<Index>(first_ids_[rank]);
  flowed_out_ = {};
  expected_ = census_of_all();

  const auto owner = [&](const Particle& particle) { return decomposition.owner_of(particle.position); };
  std::vector<Particle> owned_elsewhere;
  particles_.remove_if([&](const Particle& particle) {
    if (owner(particle) != rank) owned_elsewhere.push_back(particle);
    return owner(particle) != rank;
  });
  particles_.append(deliver(owned_elsewhere, decomposition.size(), owner));
}

// Since the last build a particle has moved less than the skin plus one step, and a subdomain is wider than
// that. So its new owner is a neighbour. If it is not, the particle is sent nowhere and the census stops the
// run.
std::size_t Migration::migrate(const Walls<double>& walls, std::int64_t step) {
  std::size_t newly_lost = 0;
  messenger_.packing([&] {
    for (cpu::Buffer<Particle>& leavers : leaving_) leavers.clear();
    particles_.remove_if([&](const Particle& particle) {
      if (walls.flowed_out(particle.position)) {
        flowed_out_.add(particle.tag.id);
        newly_lost += particle.tag.retired ? 0 : 1;
        return true;
      }
      const int owner = neighbours_.empty() ? rank_ : decomposition_.owner_of(particle.position);
      if (owner == rank_) return false;
      if (const auto to = std::ranges::find(neighbours_, owner); to != neighbours_.end())
        leaving_[to - neighbours_.begin()].push_back(particle);
      return true;
    });
    for (std::size_t k = 0; k < neighbours_.size(); ++k)
      messenger_.send(leaving_[k].span(), neighbours_[k], migration_tag);
    for (const int neighbour : neighbours_) {
      messenger_.receive(arriving_, neighbour, migration_tag);
      particles_.append(arriving_.span());
    }
    messenger_.wait();
  });
  if (const Census found = census_of_all();
      found.count != expected_.count || found.checksum != expected_.checksum) {
    throw CheckFailure(fmt::format(
        "at step {} the ranks account for {} of {} particles, and the checksum of their ids {}", step,
        found.count, expected_.count, found.checksum == expected_.checksum ? "holds" : "has changed"));
  }
  return newly_lost;
}

void Migration::hand_back(Snapshot& snapshot, double force_unit) const {
  struct Returning {
    Particle particle;
    Vec3 force;
  };
  std::vector<Returning> own(particles_.size());
  for (std::size_t slot = 0; slot < own.size(); ++slot)
    own[slot] = {particles_[slot], particles_.get(particles_.arrays().forces, slot)};
  std::erase_if(own, [](const Returning& one) { return one.particle.tag.retired; });
  const auto home = [&](const Returning& one) {
    return std::ranges::upper_bound(first_ids_, one.particle.tag.id) - first_ids_.begin() - 1;
  };
  for (const auto& [particle, force] : deliver(own, decomposition_.size(), home)) {
    const std::size_t i = particle.tag.id - first_ids_[rank_];
    snapshot.state.positions[i] = particles_.box().wrap(particle.position);
    snapshot.state.velocities[i] = particle.velocity;
    snapshot.forces[i] = force_unit * force;
  }
}

}  // namespace bench_md::mpi

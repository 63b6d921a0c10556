#pragma once

#include <span>
#include <vector>

#include "kernels/mpi/decomposition.h"

namespace bench_md::mpi {

/// Moves the planes between subdomains, so that each layer of ranks has about the same work. It needs no MPI:
/// the caller sums the histogram over the ranks.
class LoadBalancer {
 public:
  /// Empties the histogram. `decomposition` must outlive the calls that follow.
  void begin(Decomposition& decomposition);

  /// `work` must be a whole number, so that all ranks get exactly the same sums.
  void add(const Vec3& position, double work);

  std::span<double> histogram() { return histogram_; }

  /// Moves the planes along each axis whose layers are uneven, and returns whether any moved. A plane takes
  /// at most half of what a subdomain has beyond `thinnest_layer`. So no subdomain gets narrower than that,
  /// and a particle that has moved less far than that still belongs to a neighbour.
  bool move_planes(double thinnest_layer);

 private:
  static constexpr std::size_t bins_per_layer = 32;

  std::span<double> bins_along(int axis);

  Decomposition* decomposition_ = nullptr;
  std::vector<double> histogram_;
  std::vector<double> moved_;
};

}  // namespace bench_md::mpi

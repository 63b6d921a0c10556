#pragma once

// The vector code of the cluster algorithm. A cluster is as many nearby particles as a SIMD vector has
// lanes, stored as [x...][y...][z...]. A tile is one particle against one cluster.
//
// The list keeps, for each tile, its gap: how far beyond the cutoff its nearest pair was at the build.
// A tile is computed only once its two sides have together moved that far. So a wide skin, and with it a
// rare rebuild, costs the force loop little. Gaps are rounded down and movements up, to whole quanta.

#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/cpu/team.h"
#include "kernels/layout.h"
#include "kernels/pair_physics.h"

namespace bench_md::cpu {

using Quanta = std::int8_t;
inline constexpr Quanta quanta_per_skin = 120;
inline constexpr Quanta unreachable = 127;
/// The force loop picks tiles from this many partners at a time, and may read so many gaps past the end.
inline constexpr std::size_t partner_batch = 64;

/// A cluster with one of the 27 periodic shifts, as cluster * 32 + shift.
using ImageKey = std::uint32_t;
inline constexpr std::uint32_t image_slots = 32;
inline constexpr std::uint32_t unshifted = 13;

struct ClusterArrays {
  double* positions;
  double* velocities;
  double* forces;   ///< In units of LennardJones::repulsion(), which saves a multiplication per tile.
  double* anchors;  ///< The positions at the last build.
  Quanta* particle_moved;
  Quanta* cluster_moved;  ///< The largest in each cluster.
};

/// The rows of one thread. Row r has `counts[r]` partners, and as many gaps for each lane in turn.
struct ClusterRows {
  Range clusters;
  const Index* counts;
  const Index* partners;
  const Quanta* gaps;
};

struct TileSums {
  std::uint64_t tiles = 0;
  std::uint64_t pairs = 0;
  double inverse_r12 = 0;
  double inverse_r6 = 0;

  TileSums& operator+=(const TileSums& other) {
    *this = {tiles + other.tiles, pairs + other.pairs, inverse_r12 + other.inverse_r12,
             inverse_r6 + other.inverse_r6};
    return *this;
  }
};

struct GapQuery {
  const double* positions;
  const Vec3* shifts;
  double cutoff;
  double quantum;
};

struct DriftStep {
  double kick;  ///< Velocity per unit of stored force.
  double dt;
  double cutoff;
  double quantum;
  bool clear_forces;
};

/// The two largest squared distances from an anchor.
struct Movement {
  double largest = 0;
  double second = 0;
  bool blown_up = false;

  void include(double squared) {
    second = std::max(second, std::min(largest, squared));
    largest = std::max(largest, squared);
  }
  Movement& operator+=(const Movement& other) {
    include(other.largest);
    include(other.second);
    blown_up = blown_up || other.blown_up;
    return *this;
  }
};

struct ClusterKernels {
  using Forces = TileSums (*)(const ClusterArrays&, const ClusterRows&, const LennardJones<double>&);

  std::size_t width;
  Forces forces;
  Forces forces_and_totals;
  /// Moves the candidates within the skin to the front, and returns their number.
  /// `gaps` gets `width` values for each of them.
  std::size_t (*measure_gaps)(const GapQuery&, std::size_t cluster, std::span<ImageKey> candidates,
                              Quanta* gaps);
  Movement (*kick_and_drift)(const ClusterArrays&, Range clusters, const DriftStep&);
  void (*kick)(const ClusterArrays&, Range clusters, double kick);
};

/// For the current SIMD target.
ClusterKernels cluster_kernels();

}  // namespace bench_md::cpu

#pragma once

// The interface to the vector code of the cluster algorithm. cluster_variant.h has the overview, and explains
// the terms cluster, tile, row, gap, quantum, anchor and ghost.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "kernels/cpu/team.h"
#include "kernels/cpu/vector_pair_table.h"
#include "kernels/layout.h"
#include "kernels/walls.h"

namespace bench_md::cpu {

/// No target has more lanes than this: 16 floats fill 64 bytes.
inline constexpr std::size_t widest_cluster = 16;

/// A distance in units of skin / quanta_per_skin. One byte lets a vector compare many gaps at once.
using Quanta = std::int8_t;
inline constexpr Quanta quanta_per_skin = 120;
inline constexpr Quanta unreachable = 127;  ///< No movement can close a gap of this size.
/// Turning a squared distance into quanta takes a product, a root and a sum.
inline constexpr double to_quanta_flops = 3;
/// The force loop selects tiles from this many partners at a time, and may read as many gaps past the end of
/// a list.
inline constexpr std::size_t partner_batch = 64;

/// Names a periodic image of a cluster, as cluster * image_slots + shift. The shift is one of 27, and
/// `unshifted` is the cluster itself.
using ImageKey = std::uint32_t;
inline constexpr std::uint32_t image_slots = 32;
inline constexpr std::uint32_t unshifted = 13;

/// Holds the displacement of each shift in an ImageKey.
using ImageShifts = std::array<Vec3, 27>;

template <class Real>
struct ClusterArrays {
  Real* positions;
  Real* velocities;
  /// For one species these are in units of LennardJones::repulsion(), which saves a multiplication.
  Real* forces;
  Real* anchors;           ///< The positions at the last build.
  Quanta* particle_moved;  ///< Each particle's distance from its anchor, rounded up.
  Quanta* cluster_moved;   ///< The largest of those distances in each cluster.
  /// This is null in the plain case (see is_plain). Otherwise it is laid out like the positions: x and y hold
  /// the two MixingTerms, and z holds the first species' mass divided by the particle's. With a pair table, y
  /// holds the index of the species, and the bits of x say where a shuffle finds its entry in a row of the
  /// table: in bytes if the row fits 16 of them, else in 32-bit words.
  Real* parameters;
  PairRows<Real> table{};
};

/// The rows of one thread, one for each cluster. Row r has `counts[r]` partners. Its gaps are stored by
/// particle: those of lane 0 with every partner, then those of lane 1, and so on.
struct ClusterRows {
  Range clusters;
  const Index* counts;
  const Index* partners;
  const Quanta* gaps;
  bool with_inside = true;  ///< Whether the pairs within each cluster belong to this list.
};

/// The ghosts of one list. Ghost k is a copy of the image `keys[k]`, and is cluster `first + k` in the
/// arrays. The keys are sorted.
struct Ghosts {
  std::span<const ImageKey> keys;
  std::size_t first;
};

/// A ghost and its original, as clusters in the arrays.
struct GhostLink {
  Index original;
  Index ghost;
};

/// The work and the energy terms that a force loop has summed.
struct TileSums {
  std::uint64_t tiles = 0;
  std::uint64_t vector_flops = 0;  ///< The FLOPs in one lane; multiply by the width for the total.
  std::uint64_t pairs = 0;         ///< This and the next two are summed only for one species.
  double inverse_r12 = 0;
  double inverse_r6 = 0;
  PairSums mixed;  ///< This is summed only for a mixture.

  TileSums& operator+=(const TileSums& other) {
    tiles += other.tiles;
    vector_flops += other.vector_flops;
    pairs += other.pairs;
    inverse_r12 += other.inverse_r12;
    inverse_r6 += other.inverse_r6;
    mixed += other.mixed;
    return *this;
  }
};

struct Bounds {
  Vector3<float> low;
  Vector3<float> high;
};

/// Bounding boxes with one array for each component, in runs that are sorted along z. Vector loads may read
/// `box_slack` boxes past the end.
struct BoxRuns {
  static constexpr std::size_t box_slack = 8;

  Vector3<const float*> low;
  Vector3<const float*> high;
  const ImageKey* keys;
  std::span<Range> runs;
};

struct BoxHits {
  std::size_t found;
  std::size_t tested;
};

/// Writes the keys of the boxes within `reach` of `own` to `found`. It also shortens each run by the boxes
/// that lie too far below `own`.
using NearBoxes = BoxHits (*)(const BoxRuns&, const Bounds& own, float reach, ImageKey* found);

struct GapQuery {
  const void* positions;  ///< Points to floats or doubles, as ListKernels::real_bytes says.
  const ImageShifts* shifts;
  double cutoff;
  double quantum;
};

/// A pair of clusters that needs fewer tiles with the roles swapped. The search finds a pair from its earlier
/// cluster; a swapped pair goes into the row of the later one, which then supplies the single particles.
struct SwappedPair {
  Index row;      ///< The later cluster.
  Index partner;  ///< The earlier cluster.
  Index next;     ///< ClusterList chains the pairs that wait for the same row through this.
  std::array<Quanta, widest_cluster> gaps;
};

/// This is the name that version 0.2.0 gave it.
using Turned = SwappedPair;

struct MeasuredRow {
  std::size_t kept;      ///< The number of candidates that stay in this row.
  std::size_t turned;    ///< The number that became a SwappedPair.
  std::size_t measured;  ///< The number of cluster pairs whose distances were computed.
};

/// The kernels of the list build, whose signatures do not depend on the precision.
struct ListKernels {
  std::size_t width;
  std::size_t real_bytes;
  NearBoxes near_boxes;
  /// Moves the candidates within the skin to the front, and writes `width` gaps for each. A candidate that
  /// needs fewer tiles with the roles swapped goes to `swapped` instead. That is tried only for unshifted
  /// partners between `cluster` and `own_end`, whose rows the same thread will build.
  MeasuredRow (*measure_row)(const GapQuery&, std::size_t cluster, std::size_t own_end,
                             std::span<ImageKey> candidates, Quanta* gaps, SwappedPair* swapped);
  /// Reorders a row's gaps from the order of `measure_row` to that of ClusterRows.
  void (*transpose_gaps)(const Quanta* by_partner, std::size_t count, Quanta* by_lane);
};

struct DriftStep {
  double kick;  ///< The change in velocity per unit of stored force, for the first species.
  double dt;
  double cutoff;  ///< A longer move in one step means that the run has blown up.
  double quantum;
  bool clear_forces;
};

/// The outcome of a drift. `largest` and `second` are the two largest squared distances of particles from
/// their anchors.
struct Movement {
  double largest = 0;
  double second = 0;
  bool blown_up = false;
  bool flowed_out = false;
  double rebound = 0;       ///< The momentum that the walls took, divided by the first species' mass.
  std::size_t retired = 0;  ///< The number of particles that were taken out of the run for flowing out.

  void include(double squared) {
    second = std::max(second, std::min(largest, squared));
    largest = std::max(largest, squared);
  }
  Movement& operator+=(const Movement& other) {
    include(other.largest);
    include(other.second);
    blown_up = blown_up || other.blown_up;
    flowed_out = flowed_out || other.flowed_out;
    rebound += other.rebound;
    retired += other.retired;
    return *this;
  }
};

template <class Real>
struct ClusterKernels {
  using Arrays = ClusterArrays<Real>;
  using Forces = TileSums (*)(const Arrays&, const ClusterRows&, const LennardJones<Real>&);

  ListKernels list;
  Forces forces;
  Forces forces_and_totals;
  Forces mixed_forces;
  Forces mixed_forces_and_totals;
  Movement (*kick_and_drift)(const Arrays&, Range clusters, const DriftStep&);
  /// The same with masses and walls, for any state that is not plain.
  Movement (*kick_and_drift_within)(const Arrays&, Range clusters, const DriftStep&, const Walls<Real>*);
  void (*kick)(const Arrays&, Range clusters, double kick);
  /// Copies positions and movements to the ghosts, and zeroes their forces.
  void (*refresh_ghosts)(const Arrays&, const Ghosts&, const ImageShifts&);
  /// Adds the forces on the ghosts of `originals` to those clusters.
  void (*return_ghost_forces)(const Arrays&, const Ghosts&, Range originals);
  /// Adds the force on each ghost to its original.
  void (*add_linked_forces)(Real* forces, std::span<const GhostLink>) = nullptr;
  Forces table_forces = nullptr;
  Forces table_forces_and_totals = nullptr;
};

/// Returns the kernels of the SIMD target that is currently selected.
template <class Real>
ClusterKernels<Real> cluster_kernels();

}  // namespace bench_md::cpu

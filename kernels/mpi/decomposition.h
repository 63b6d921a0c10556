#pragma once

// The geometry of a Cartesian decomposition. It needs no MPI, so that projections can use it too.

#include <optional>
#include <string>
#include <vector>

#include "md/box.h"

namespace bench_md::mpi {

using Cell = Vector3<int>;

class Decomposition {
 public:
  Decomposition() = default;
  Decomposition(const Box& box, Cell counts) : box_(box), counts_(counts) {}

  /// From "4x1x1", or for "auto" the one with the least surface. Throws InputError if that is not of so many
  /// ranks, or if its subdomains are too thin for the cutoff.
  static Decomposition choose(const Box& box, int ranks, double cutoff, const std::string& wanted = "auto");
  static std::optional<Decomposition> least_surface(const Box& box, int ranks, double cutoff);
  static Cell parse(const std::string& text);

  std::string name() const;
  int size() const { return counts_.x * counts_.y * counts_.z; }
  bool splits(int axis) const { return counts_[axis] > 1; }
  double width(int axis) const { return box_.sides[axis] / counts_[axis]; }

  /// Only adjacent subdomains exchange particles, so cutoff plus skin must not exceed this.
  double narrowest() const;

  Cell cell_of(int rank) const {
    return {rank % counts_.x, rank / counts_.x % counts_.y, rank / (counts_.x * counts_.y)};
  }
  int owner_of(const Vec3& position) const;

  struct Neighbour {
    int rank;
    Vec3 shift;  ///< From our coordinates to its, across a periodic face.
  };

  /// Unset past a wall.
  std::optional<Neighbour> neighbour(int rank, Cell direction) const;

  /// One of each two opposite directions along the axes that are split. A rank imports from these and exports
  /// to their opposites, so that exactly one rank meets each pair.
  std::vector<Cell> import_directions() const;

  /// From a particle of `rank` to the subdomain that imports it along `direction`.
  double squared_distance_to_importer(int rank, Cell direction, const Vec3& position) const;

  /// The volume that all ranks together import.
  double halo_volume(double reach) const;

 private:
  /// Of the faces between subdomains.
  double surface() const;
  double joints(int axis) const { return counts_[axis] - (box_.periodic(axis) ? 0 : 1); }
  int rank_of(Cell cell) const { return cell.x + counts_.x * (cell.y + counts_.y * cell.z); }

  Box box_;
  Cell counts_{1, 1, 1};
};

/// What the halo sends for each of its particles: a position out and a force back, and more at a build.
inline constexpr double halo_bytes_per_step = 48;
inline constexpr double halo_bytes_per_build = 32;

}  // namespace bench_md::mpi

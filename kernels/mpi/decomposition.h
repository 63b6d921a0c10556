#pragma once

// The geometry of a Cartesian decomposition. It needs no MPI, so that projections can use it too.

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "md/box.h"

namespace bench_md::mpi {

using Cell = Vector3<int>;

class Decomposition {
 public:
  Decomposition() = default;
  /// The subdomains are equal until `set_planes` is called.
  Decomposition(const Box& box, Cell counts);

  /// Makes the decomposition `wanted`, such as "4x1x1". "auto" gives the one with the least surface. Throws
  /// InputError if it does not have `ranks` subdomains, or if they are too thin for the cutoff.
  static Decomposition choose(const Box& box, int ranks, double cutoff, const std::string& wanted = "auto");
  static std::optional<Decomposition> least_surface(const Box& box, int ranks, double cutoff);
  static Cell parse(const std::string& text);

  std::string name() const;
  int size() const { return counts_.x * counts_.y * counts_.z; }
  bool splits(int axis) const { return counts_[axis] > 1; }
  Cell counts() const { return counts_; }
  double width(int axis) const { return box_.sides[axis] / counts_[axis]; }  ///< The mean of the subdomains.

  /// The coordinates of the faces between the layers of subdomains, from 0 to the side of the box.
  std::span<const double> planes(int axis) const { return planes_[axis]; }
  void set_planes(int axis, std::span<const double> planes) {
    planes_[axis].assign(planes.begin(), planes.end());
  }
  int layer_at(int axis, double coordinate) const;

  /// Returns the least width of a subdomain along a split axis. Only adjacent subdomains exchange particles,
  /// so the cutoff plus the skin must not exceed it.
  double narrowest() const;

  Cell cell_of(int rank) const {
    return {rank % counts_.x, rank / counts_.x % counts_.y, rank / (counts_.x * counts_.y)};
  }
  int owner_of(const Vec3& position) const;

  struct Neighbour {
    int rank;
    /// Adding this to our positions gives the neighbour's coordinates. It is zero except across a periodic
    /// face.
    Vec3 shift;
  };

  /// Returns nothing if a wall lies in that direction.
  std::optional<Neighbour> neighbour(int rank, Cell direction) const;

  /// Returns one of each two opposite directions along the axes that are split. A rank imports from these and
  /// exports to their opposites, so that exactly one rank computes each pair.
  std::vector<Cell> import_directions() const;

  /// Returns the squared distance from a particle of `rank` to the subdomain that imports from `rank` along
  /// `direction`.
  double squared_distance_to_importer(int rank, Cell direction, const Vec3& position) const;

  /// The volume that all ranks together import, wherever the planes are.
  double halo_volume(double reach) const;

 private:
  /// Returns the total area of the faces between subdomains.
  double surface() const;
  double shared_faces(int axis) const { return counts_[axis] - (box_.periodic(axis) ? 0 : 1); }
  int rank_of(Cell cell) const { return cell.x + counts_.x * (cell.y + counts_.y * cell.z); }

  Box box_;
  Cell counts_{1, 1, 1};
  std::array<std::vector<double>, 3> planes_{{{0, 0}, {0, 0}, {0, 0}}};
};

/// The bytes sent for each halo particle. A step sends its position and returns its force; a build sends its
/// position and type.
inline constexpr double halo_bytes_per_step = 48;
inline constexpr double halo_bytes_per_build = 32;

}  // namespace bench_md::mpi

#pragma once

// The arrangements of particles that a scenario can be composed of.

#include <functional>
#include <limits>
#include <optional>
#include <variant>

#include "md/vec3.h"

namespace bench_md {

/// corner + index * spacing, x fastest.
struct GridShape {
  Vec3 corner;
  Vec3 counts;  ///< Rounded up.
  double spacing = 1;
};

/// Hexagonal close packing, with the upper bounds left out.
struct ClosePackedShape {
  Vec3 corner;
  Vec3 size;
  double spacing = 1;
};

/// The sites of a lattice within the radius. `spacing` is the distance between nearest neighbours.
struct SphereShape {
  Vec3 centre;
  double radius = 0;
  double spacing = 1;
  bool fcc = false;                                                 ///< Or else simple cubic.
  double largest_offset = std::numeric_limits<double>::infinity();  ///< Along an axis, in lattice steps.
};

/// Particles at random in a cuboid.
struct CloudShape {
  struct Gaussian {
    Vec3 mean;
    Vec3 deviation;
  };

  Vec3 corner;
  Vec3 size;
  std::optional<Gaussian> gaussian;  ///< Or else uniform.
  double min_distance = 0;           ///< From every particle placed before.
};

using Shape = std::variant<GridShape, ClosePackedShape, SphereShape, CloudShape>;

/// An upper bound on what `for_each_site` goes through, at no cost.
double most_sites(const Shape& shape);

/// A cloud has no sites.
void for_each_site(const Shape& shape, const std::function<void(const Vec3&)>& visit);

std::size_t count_sites(const Shape& shape);

/// Its place and its extent multiplied, axis by axis; spacings stay. A sphere stays a sphere.
Shape stretched(Shape shape, const Vec3& place, const Vec3& extent);

}  // namespace bench_md

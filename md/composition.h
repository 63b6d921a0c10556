#pragma once

#include <array>
#include <string>
#include <vector>

#include "md/shapes.h"
#include "md/velocities.h"

namespace bench_md {

struct Object {
  Shape shape;
  /// A shape with more sites than particles gets its vacancies spread evenly.
  Batch batch;
  std::string source;  ///< Its file and line, for errors.
};

/// Objects in a box. Their coordinates include the box's origin.
struct Composition {
  Box box;
  std::vector<Species> species{Species{}};
  std::vector<Object> objects;
  Heating heating;
  std::array<bool, 3> grows{true, true, true};  ///< The axes that stretch when the size changes.

  std::size_t size() const;
};

/// The same arrangement with exactly `n` particles, at the same densities.
Composition resized(Composition composition, std::size_t n);

/// Its box, at no cost.
Box resized_box(const Composition& composition, std::size_t n);

/// Throws InputError if a cloud has no room for its particles.
State generate_composition(const Composition& composition, std::uint64_t seed, Part part = {});

}  // namespace bench_md

#pragma once

// AoS and SoA behind one accessor. A field is a cheap view: copy it into the loop that uses it.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "kernels/work.h"
#include "md/vec3.h"

namespace bench_md {

using Index = std::uint32_t;

/// Vector loops may touch so many elements past the end of an array.
inline constexpr std::size_t vector_slack = 16;

/// One vector member of every struct in an array.
template <class Real, class Struct, Vector3<Real> Struct::*member>
struct MemberField {
  static constexpr std::size_t stride = sizeof(Struct) / sizeof(Real);

  Struct* items;

  constexpr Vector3<Real> operator[](std::size_t i) const { return items[i].*member; }
  constexpr void set(std::size_t i, Vector3<Real> value) const { items[i].*member = value; }
  constexpr void add(std::size_t i, Vector3<Real> value) const { items[i].*member += value; }
  constexpr Real& component(std::size_t i, int axis) const { return (items[i].*member)[axis]; }
};

template <class Real>
struct Packed {
  Vector3<Real> value;
};

/// A plain array of 3-vectors.
template <class Real>
using PackedField = MemberField<Real, Packed<Real>, &Packed<Real>::value>;

/// One array per component.
template <class Real>
struct ComponentField {
  static constexpr std::size_t stride = 1;

  Vector3<Real*> arrays;

  constexpr Vector3<Real> operator[](std::size_t i) const { return {arrays.x[i], arrays.y[i], arrays.z[i]}; }
  constexpr void set(std::size_t i, Vector3<Real> value) const {
    arrays.x[i] = value.x;
    arrays.y[i] = value.y;
    arrays.z[i] = value.z;
  }
  constexpr void add(std::size_t i, Vector3<Real> value) const { set(i, (*this)[i] + value); }
  constexpr Real& component(std::size_t i, int axis) const { return arrays[axis][i]; }
};

template <class T>
using HostArray = std::vector<T>;

/// One struct per particle.
template <class RealType, template <class> class Array = HostArray>
class Aos {
 public:
  using Real = RealType;
  static constexpr const char* name = "aos";

  struct Particle {
    Vector3<Real> position;
    Vector3<Real> velocity;
    Vector3<Real> force;
  };

  using Positions = MemberField<Real, Particle, &Particle::position>;
  using Velocities = MemberField<Real, Particle, &Particle::velocity>;
  using Forces = MemberField<Real, Particle, &Particle::force>;

  /// An array of 3-vectors in the spirit of this layout, for scratch space.
  class Vectors {
   public:
    void resize(std::size_t n) { items_.resize(n); }
    PackedField<Real> field() { return {items_.data()}; }

   private:
    Array<Packed<Real>> items_;
  };

  /// Per particle, for a pass that needs `fields` of the three: the others share its cache lines.
  static constexpr double bytes_moved(int /*fields*/) { return sizeof(Particle); }

  void resize(std::size_t n) { particles_.resize(n); }
  Positions positions() { return {particles_.data()}; }
  Velocities velocities() { return {particles_.data()}; }
  Forces forces() { return {particles_.data()}; }

 private:
  Array<Particle> particles_;
};

/// One array per component.
template <class RealType, template <class> class Array = HostArray>
class Soa {
 public:
  using Real = RealType;
  static constexpr const char* name = "soa";

  using Positions = ComponentField<Real>;
  using Velocities = ComponentField<Real>;
  using Forces = ComponentField<Real>;

  class Vectors {
   public:
    void resize(std::size_t n) {
      // An odd number of cache lines, or the three components would compete for the same cache sets.
      constexpr std::size_t line = 128 / sizeof(Real);
      stride_ = ((n + line - 1) / line | 1U) * line;
      values_.resize(3 * stride_);
    }
    ComponentField<Real> field() {
      return {{values_.data(), values_.data() + stride_, values_.data() + 2 * stride_}};
    }

   private:
    Array<Real> values_;
    std::size_t stride_ = 0;
  };

  static constexpr double bytes_moved(int fields) {
    return fields * static_cast<double>(sizeof(Vector3<Real>));
  }

  void resize(std::size_t n) {
    positions_.resize(n);
    velocities_.resize(n);
    forces_.resize(n);
  }
  ComponentField<Real> positions() { return positions_.field(); }
  ComponentField<Real> velocities() { return velocities_.field(); }
  ComponentField<Real> forces() { return forces_.field(); }

 private:
  Vectors positions_;
  Vectors velocities_;
  Vectors forces_;
};

/// Per particle, of a pass that reads and writes so many of its three fields.
template <class Layout>
constexpr Work pass_work(int read, int written, double flops) {
  return {.flops = flops,
          .bytes_requested = (read + written) * static_cast<double>(sizeof(Vector3<typename Layout::Real>)),
          .bytes_streamed = Layout::bytes_moved(read) + (written > 0 ? Layout::bytes_moved(written) : 0)};
}

}  // namespace bench_md

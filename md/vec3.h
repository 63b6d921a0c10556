#pragma once

namespace bench_md {

template <class Real>
struct Vector3 {
  Real x{};
  Real y{};
  Real z{};

  constexpr Real& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
  constexpr const Real& operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }

  constexpr Vector3& operator+=(const Vector3& other) { return *this = *this + other; }
  constexpr Vector3& operator-=(const Vector3& other) { return *this = *this - other; }

  friend constexpr Vector3 operator+(Vector3 a, Vector3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  friend constexpr Vector3 operator-(Vector3 a, Vector3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  friend constexpr Vector3 operator-(Vector3 a) { return {-a.x, -a.y, -a.z}; }
  friend constexpr Vector3 operator*(Real s, Vector3 a) { return {s * a.x, s * a.y, s * a.z}; }
  friend constexpr bool operator==(Vector3 a, Vector3 b) { return a.x == b.x && a.y == b.y && a.z == b.z; }
};

using Vec3 = Vector3<double>;

template <class Real>
constexpr Real squared_norm(Vector3<Real> a) {
  return a.x * a.x + a.y * a.y + a.z * a.z;
}

template <class Real>
constexpr Vector3<Real> each_times(Vector3<Real> a, Vector3<Real> b) {
  return {a.x * b.x, a.y * b.y, a.z * b.z};
}

template <class To, class From>
constexpr Vector3<To> vector_cast(Vector3<From> a) {
  return {static_cast<To>(a.x), static_cast<To>(a.y), static_cast<To>(a.z)};
}

}  // namespace bench_md

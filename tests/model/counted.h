#pragma once

// Included ahead of every file of flop_tests, which builds the CPU variants on numbers that count.

#include <cmath>
#include <cstdint>
#include <type_traits>

namespace bench_md::test {

/// The tests run on one thread.
inline std::uint64_t counted_flops = 0;

struct Counted {
  double value = 0;

  Counted() = default;
  template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
  constexpr explicit Counted(Number number) : value(static_cast<double>(number)) {}
  explicit operator double() const { return value; }
  explicit operator int() const { return static_cast<int>(value); }

  friend Counted operator+(Counted a, Counted b) { return tick(a.value + b.value); }
  friend Counted operator-(Counted a, Counted b) { return tick(a.value - b.value); }
  friend Counted operator*(Counted a, Counted b) { return tick(a.value * b.value); }
  friend Counted operator/(Counted a, Counted b) { return tick(a.value / b.value); }
  friend Counted operator-(Counted a) { return Counted(-a.value); }
  friend Counted abs(Counted a) { return Counted(std::abs(a.value)); }
  friend Counted sqrt(Counted a) { return tick(std::sqrt(a.value)); }
  friend Counted pow(Counted a, double exponent) { return tick(std::pow(a.value, exponent)); }
  friend auto operator<=>(Counted a, Counted b) = default;

  friend void add_atomically(Counted& target, Counted amount) { target = target + amount; }

 private:
  static Counted tick(double result) {
    ++counted_flops;
    return Counted(result);
  }
};

}  // namespace bench_md::test

#define BENCH_MD_F64 ::bench_md::test::Counted
#define BENCH_MD_VECTOR_OPERATIONS "tests/model/counted_lanes.inc"

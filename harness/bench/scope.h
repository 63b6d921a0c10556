#pragma once

#include <memory>
#include <string>
#include <vector>

#include "harness/bench/contender.h"

namespace bench_md {

/// The figures of one iteration, apart from its time.
struct Counts {
  double pairs = 0;
  double useful_flops = 0;
  double force_error = 0;
  double working_set_bytes = 0;
  Work work;
  /// In `e2e`, where the child's time went, in order.
  std::vector<std::pair<std::string, double>> phase_seconds;
};

/// One repetition of a benchmark. It is built checked and warmed up, and any call may throw CheckFailure.
class Measurement {
 public:
  virtual ~Measurement() = default;

  /// Untimed work before each iteration, in the scopes whose iterations are whole runs.
  virtual void rewind() {}

  /// Returns its seconds.
  virtual double iterate() = 0;

  /// Checks what the timed calls produced.
  virtual Counts finish() = 0;
};

struct Scope {
  /// What one iteration is.
  enum class Unit { call, step, run };

  std::string name;
  std::string description;
  Unit unit;
  std::unique_ptr<Measurement> (*begin)(Contender& contender);

  bool applies_to(const VariantInfo& info) const {
    return name != "neighbor" || info.algorithm.has_neighbor_structure;
  }
};

/// From the smallest to the largest.
const std::vector<Scope>& scopes();

const Scope& find_scope(const std::string& name);

std::unique_ptr<Measurement> begin_end_to_end(Contender& contender);

/// For one of the `parts` equal iterations that the whole time loop is divided into.
Counts loop_counts(Contender& contender, double parts);

}  // namespace bench_md

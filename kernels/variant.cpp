#include "kernels/variant.h"

#include <fmt/format.h>

#include <chrono>

#include "md/errors.h"

namespace bench_md {

double Variant::time(const std::function<void()>& calls) {
  const auto begin = std::chrono::steady_clock::now();
  calls();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - begin).count();
}

Work Variant::count(const std::function<void()>& calls) {
  const Work before = work();
  calls();
  return work() - before;
}

PairTotals Variant::start(const State& state, const Settings& settings) {
  load(state, settings);
  build_neighbors();
  return compute_forces_and_totals();
}

Snapshot Variant::snapshot(State loaded) const {
  Snapshot result{std::move(loaded), {}};
  result.forces.resize(result.state.size());
  store(result);
  return result;
}

void fail_blown_up(std::int64_t step) {
  throw CheckFailure(
      fmt::format("the run blew up at step {}: a particle moved further than the cutoff in one step; "
                  "use a smaller dt, or look for overlapping particles",
                  step));
}

}  // namespace bench_md

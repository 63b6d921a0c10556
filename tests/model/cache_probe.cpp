// Runs the force loop of one variant under Valgrind's cache simulator, and prints the model's bytes for it.
// Usage: cache_probe VARIANT STATE_FILE

#include <valgrind/callgrind.h>

#include <iostream>

#include "kernels/registry.h"
#include "md/io/state_file.h"

int main(int argc, char** argv) try {
  if (argc != 3) return 2;
  const auto variant = bench_md::find_variant(argv[1]).make();
  variant->start(bench_md::read_state(argv[2]).state, {});
  CALLGRIND_START_INSTRUMENTATION;
  variant->compute_forces();  // Warms the simulated cache.
  CALLGRIND_TOGGLE_COLLECT;
  const bench_md::Work work = variant->count([&] { variant->compute_forces(); });
  CALLGRIND_TOGGLE_COLLECT;
  std::cout << std::fixed << work.bytes_streamed << ' ' << variant->working_set_bytes() << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

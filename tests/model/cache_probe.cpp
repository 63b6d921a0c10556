// Runs one scope of one variant under Valgrind's cache simulator, and prints the model's bytes for it.
// Usage: cache_probe VARIANT STATE_FILE force|step

#include <valgrind/callgrind.h>

#include <iostream>
#include <string_view>

#include "kernels/registry.h"
#include "md/io/state_file.h"

int main(int argc, char** argv) try {
  if (argc != 4) return 2;
  const auto variant = bench_md::find_variant(argv[1]).make();
  const bool whole_steps = std::string_view(argv[3]) == "step";
  variant->start(bench_md::read_state(argv[2]).state, {});
  CALLGRIND_START_INSTRUMENTATION;
  const auto run = [&](int steps) {
    whole_steps ? variant->advance(steps, 0.005) : variant->compute_forces();
  };
  run(1);
  CALLGRIND_TOGGLE_COLLECT;
  const bench_md::Work work = variant->count([&] { run(20); });
  CALLGRIND_TOGGLE_COLLECT;
  std::cout << std::fixed << work.bytes_streamed << ' ' << variant->working_set_bytes() << '\n';
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}

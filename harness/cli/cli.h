#pragma once

namespace bench_md {

/// The whole program, with whichever variants are linked in. Returns the exit code.
int run_cli(int argc, char** argv);

}  // namespace bench_md

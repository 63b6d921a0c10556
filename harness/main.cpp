#include "harness/cli/cli.h"

int main(int argc, char** argv) {
  return bench_md::run_cli(argc, argv);
}

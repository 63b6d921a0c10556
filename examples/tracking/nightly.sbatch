#!/usr/bin/env bash
#SBATCH --job-name=bench_md-nightly
#SBATCH --nodes=1 --exclusive --time=02:00:00
#SBATCH --mail-type=FAIL
# Submit it from the checkout. Add --constraint for one kind of node: each kind has a history of its own.
set -euo pipefail

sbatch --begin=tomorrow examples/tracking/nightly.sbatch
git pull -q --ff-only
cmake --build build --target programs
BENCH_MD=build/bench_md scripts/nightly "$HOME/bench_md-history"

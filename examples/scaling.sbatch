#!/usr/bin/env bash
#SBATCH --job-name=bench_md-scaling
#SBATCH --nodes=4 --exclusive --time=01:00:00
# Submit it from the checkout. bench_md runs on the first node, and starts each run with srun.
set -euo pipefail
export OMP_PROC_BIND=spread OMP_PLACES=cores

for mode in weak strong; do
  build/bench_md scaling --mode "$mode" --n 256000 --ranks 1,2,4,8,16,32 --threads 4 --launcher srun \
    --latency 2us --bandwidth 3GB/s --json "$mode.json"
done
build/bench_md report weak.json strong.json --out scaling.html

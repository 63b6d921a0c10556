"""What `bench_md plot` runs."""

import sys

from bench_md_plots.cli import main

sys.exit(main(sys.argv[1:]))

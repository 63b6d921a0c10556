"""The command line behind `bench_md plot`."""

import argparse
import sys
from pathlib import Path

import matplotlib.style

from bench_md_plots import output, style
from bench_md_plots.errors import PlotError, unknown_name
from bench_md_plots.figures import comparison, roofline
from bench_md_plots.results import read_result
from bench_md_plots.selection import Selection

KINDS = {"comparison": comparison.draw, "roofline": roofline.draw}


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench_md plot")
    parser.add_argument("kind")
    parser.add_argument("results", nargs="+", type=Path)
    parser.add_argument("--out", required=True, type=Path)
    for name in ("--scope", "--scenario", "--filter"):
        parser.add_argument(name)
    for name in ("--n", "--threads"):
        parser.add_argument(name, type=int)
    return parser.parse_args(arguments)


def plot(options: argparse.Namespace) -> None:
    if options.kind not in KINDS:
        raise unknown_name("kind of figure", options.kind, KINDS)
    results = [read_result(path) for path in options.results]
    selection = Selection(options.scope, options.scenario, options.n, options.threads, options.filter)
    with matplotlib.style.context(["default", style.RC_PARAMS]):
        try:
            if emulated := sum(result.emulated_rows for result in results):
                print(f"bench_md: leaving out {emulated} emulated benchmarks", file=sys.stderr)
            figure = KINDS[options.kind](results, selection)
        except (KeyError, IndexError, TypeError, ValueError) as error:
            files = ", ".join(map(str, options.results))
            raise PlotError(f"{files}: does not follow the result schema ({error!r})") from error
        output.save(figure, options.out)


def main(arguments: list[str]) -> int:
    try:
        plot(parse(arguments))
    except PlotError as error:
        print(f"bench_md: {error}", file=sys.stderr)
        return 2
    return 0

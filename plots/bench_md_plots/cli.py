"""The command line behind `bench_md plot` and `bench_md report`."""

import argparse
import sys
from pathlib import Path

import matplotlib.style

from bench_md_plots import animation, output, report, style, tables
from bench_md_plots.errors import PlotError, unknown_name
from bench_md_plots.figures import KINDS
from bench_md_plots.results import Result, read_results
from bench_md_plots.selection import Selection


def parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench_md plot", usage=argparse.SUPPRESS)
    parser.add_argument("kind")
    parser.add_argument("results", nargs="+", type=Path)
    parser.add_argument("--out", required=True, type=Path)
    parser.add_argument("--width", choices=["single", "double"])
    parser.add_argument("--flops", choices=["executed", "useful"])
    parser.add_argument("--bare", action="store_true")
    parser.add_argument("--caption", type=Path)
    for name in ("--scope", "--scenario", "--filter"):
        parser.add_argument(name)
    for name in ("--n", "--threads"):
        parser.add_argument(name, type=int)
    return parser.parse_args(arguments)


def write_animation(options: argparse.Namespace) -> None:
    if options.out.suffix.lower() != ".gif":
        raise PlotError(f"{options.out}: a trajectory is drawn as a .gif file")
    if options.bare or options.caption:
        raise PlotError("an animation has no --bare and no --caption")
    if len(options.results) > 1:
        raise PlotError("an animation shows one trajectory; give one file")
    output.write_atomically(options.out, animation.gif_of(options.results[0]))


def write(options: argparse.Namespace) -> None:
    if options.kind == "trajectory":
        write_animation(options)
        return
    results = [result for path in options.results for result in read_results(path)]
    if emulated := sum(result.emulated_rows for result in results):
        print(f"bench_md: leaving out {emulated} emulated benchmarks", file=sys.stderr)
    if options.kind == "report":
        if options.out.suffix.lower() not in (".html", ".htm"):
            raise PlotError(f"{options.out}: a report is a .html file")
        output.write_atomically(options.out, report.page(results).encode(errors="replace"))
        return
    if options.kind not in KINDS:
        raise unknown_name("kind of figure", options.kind, [*KINDS, "trajectory"])
    write_figure(options, results)


def write_figure(options: argparse.Namespace, results: list[Result]) -> None:
    if options.flops and not options.kind.endswith("roofline"):
        raise PlotError("--flops: only a roofline has that axis")
    if options.caption and options.caption.suffix.lower() != ".tex":
        raise PlotError(f"{options.caption}: a caption is a .tex file")
    if options.caption and options.caption.resolve() == options.out.resolve():
        raise PlotError("--caption: it would replace the file of --out")
    selection = Selection(
        options.scope,
        options.scenario,
        options.n,
        options.threads,
        options.filter,
        single_column=options.width == "single",
        bare=options.bare,
        useful_flops=options.flops == "useful",
    )
    chart = KINDS[options.kind](results, selection)
    output.save(chart, options.out)
    if options.caption:
        output.write_atomically(options.caption, tables.to_caption(chart.title, chart.notes).encode())


def main(arguments: list[str]) -> int:
    options = parse(arguments)
    try:
        with matplotlib.style.context(["default", style.RC_PARAMS]):
            write(options)
    except PlotError as error:
        print(f"bench_md: {error}", file=sys.stderr)
        return 2
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, ZeroDivisionError) as error:
        files = ", ".join(map(str, options.results))
        print(f"bench_md: {files}: does not follow the result schema ({error!r})", file=sys.stderr)
        return 2
    return 0

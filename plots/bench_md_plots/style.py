"""The look that all figures share."""

import textwrap
import zlib
from typing import Any

from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from bench_md_plots.results import Row

DOUBLE_COLUMN_INCHES = 7.0

RC_PARAMS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # Publishers refuse Type 3.
    "svg.hashsalt": "bench_md",
    "text.parse_math": False,  # A "$" in a name stays a "$".
}

# Okabe and Ito's colours. Each comes with a marker of its own, which is what remains in greyscale.
COLOURS = ["#D55E00", "#0072B2", "#56B4E9", "#009E73", "#E69F00", "#CC79A7", "#000000", "#777777"]
MARKERS = ["o", "s", "D", "^", "v", "<", ">", "p", "h", "d", "H"]
FAMILIAR = [
    "cluster",
    "verlet_half",
    "verlet_full",
    "pairlist",
    "pairlist_atomic",
    "pairlist_private",
    "map27",
    "naive",
]


def look_of(algorithm: str) -> tuple[str, str]:
    """Colour and marker: the same for an algorithm in every figure."""
    index = FAMILIAR.index(algorithm) if algorithm in FAMILIAR else zlib.crc32(algorithm.encode())
    return COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def plain_log_ticks(axis: Axis) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 60 else (1,), numticks=30))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def threads_text(count: int) -> str:
    return f"{count} thread{'' if count == 1 else 's'}"


def job_text(row: Row) -> str:
    steps = "" if row["steps"] is None else f", {row['steps']} steps"
    return f"{row['scope']} scope: {row['scenario']}, N = {row['n']:,}{steps}"


def labels_for(rows: list[Row]) -> list[str]:
    """Variant names, with whatever else it takes to tell the rows apart."""
    labels = [str(row["variant"]) for row in rows]
    if len({row["thread_count"] for row in rows}) > 1:
        labels = [
            f"{label}, {threads_text(row['thread_count'])}" for label, row in zip(labels, rows, strict=True)
        ]
    if len({row.result.path for row in rows}) > 1:
        labels = [f"{label} [{row.result.path.stem}]" for label, row in zip(labels, rows, strict=True)]
    return labels


def add_provenance(figure: Figure, rows: list[Row], method: str) -> None:
    """Says under the figure where its numbers come from."""
    machines = "; ".join(dict.fromkeys(row.result.machine for row in rows))
    text = textwrap.fill(f"{method} {machines}.", width=int(figure.get_figwidth() * 19.5))
    figure.supxlabel(text, fontsize=6.3, color="0.25", x=0.01, ha="left")

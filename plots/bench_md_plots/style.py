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


def job_text(row: Row) -> str:
    steps = "" if row["steps"] is None else f", {row['steps']} steps"
    return f"{row['scope']} scope: {row['scenario']}, N = {row['n']:,}{steps}"


def labels_for(rows: list[Row], *, with_workers: bool = True) -> list[str]:
    """Variant names, with whatever else it takes to tell the rows apart."""
    axis_values = {pair for row in rows for pair in row["axes"].items()}
    varied = {name for name, value in axis_values if any(n == name and v != value for n, v in axis_values)}
    with_workers = with_workers and len({row.workers for row in rows}) > 1
    with_file = len({row.result.path for row in rows}) > 1

    def label(row: Row) -> str:
        parts = [
            row["variant"],
            *(f"{name} {value}" for name, value in row["axes"].items() if name in varied),
        ]
        if with_workers and not row.on_gpu:
            parts.append(row.workers)
        return ", ".join(parts) + (f" [{row.result.path.stem}]" if with_file else "")

    return [label(row) for row in rows]


def add_provenance(figure: Figure, rows: list[Row], method: str) -> None:
    """Says under the figure where its numbers come from."""
    machines = "; ".join(dict.fromkeys(row.machine for row in rows))
    text = textwrap.fill(f"{method} {machines}.", width=int(figure.get_figwidth() * 19.5))
    figure.supxlabel(text, fontsize=6.3, color="0.25", x=0.01, ha="left")

"""The same algorithm in AoS and in SoA."""

from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from bench_md_plots import style
from bench_md_plots.chart import Chart, Frame
from bench_md_plots.errors import NothingToDraw
from bench_md_plots.results import Result
from bench_md_plots.selection import Selection
from bench_md_plots.tables import Table


def draw(results: list[Result], selection: Selection) -> Chart:
    rows = [row for row in selection.one_job(results) if "aos_over_soa" in row.fields]
    if not rows:
        raise NothingToDraw("this figure needs an algorithm measured in both aos and soa")
    rows.sort(key=lambda row: (row.algorithm, row["variant"], row["thread_count"]))
    labels = [label.replace("/aos/", "/") for label in style.labels_for(rows)]
    method = (
        f"Measured: the ratio of the medians of {style.repetitions_text(rows)}, and the "
        "widest range that they allow. "
        "Right of 1, SoA is faster; a range across 1 shows no difference."
    )
    title = f"AoS against SoA in the {rows[0]['scope']} scope: {style.job_text(rows)}"
    frame = Frame(selection, title, method, (row.machine for row in rows))
    (axes,) = frame.panels(1, 0.6 + 0.15 * len(rows))
    ratios = [row["aos_over_soa"] for row in rows]
    for place, (row, ratio) in enumerate(zip(rows, ratios, strict=True)):
        colour, marker = style.look_of(row.algorithm)
        axes.plot(
            [ratio["low"], ratio["high"]], [place, place], color=colour, linewidth=1, marker="|", markersize=4
        )
        axes.plot(ratio["ratio"], place, color=colour, marker=marker, markersize=3.5)
    reach = 1.1 * max(1.4, *(max(ratio["high"], 1 / ratio["low"]) for ratio in ratios))
    axes.set(xscale="log", xlim=(1 / reach, reach), xlabel="AoS time / SoA time")
    axes.xaxis.set_major_locator(LogLocator(base=2 if reach > 2 else 2**0.5))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    axes.axvline(1, color="0.3", linewidth=0.8, zorder=1)
    style.list_rows(axes, labels, frame.single)
    axes.grid()
    numbers = [[label, r["ratio"], r["low"], r["high"]] for label, r in zip(labels, ratios, strict=True)]
    return frame.finish(Table(["variant", "aos_over_soa", "low", "high"], numbers))

"""Time against the number of particles."""

from matplotlib.artist import Artist

from bench_md_plots import style
from bench_md_plots.chart import Chart, Frame
from bench_md_plots.errors import NothingToDraw
from bench_md_plots.results import Json, Result, Row
from bench_md_plots.selection import Selection, grouped, largest_group
from bench_md_plots.tables import Cell, Table

FIELDS = ["n", "seconds", "seconds_min", "seconds_max", "mppis"]


def fit_of(series: list[Row]) -> Json:
    """Empty unless the fit is of just these rows."""
    names = {row["name"] for row in series}
    return next((fit for fit in series[0].result.fields["size_fits"] if set(fit["benchmarks"]) == names), {})


def draw(results: list[Result], selection: Selection) -> Chart:
    swept = [
        row
        for series in grouped(selection.scope_rows(results), lambda row: (row["scenario"], row.series))
        if len(series) > 1
        for row in series
    ]
    if not swept:
        raise NothingToDraw("this figure needs a variant at two sizes or more; measure with --n")
    rows = largest_group(swept, lambda row: (row["scenario"], row["steps"] or 0))
    lines = grouped(sorted(rows, key=lambda row: row["n"]), lambda row: row.series)
    lines.sort(key=lambda line: (line[0].on_gpu, line[0]["thread_count"], line[0]["variant"]))
    panels = grouped([line[0] for line in lines], lambda row: row.workers)
    labels = style.labels_for([line[0] for line in lines])
    fits = [fit_of(line) for line in lines]
    key = [
        label + (f": {fit['exponent']:.2f}, {fit['r_squared']:.3f}" if fit else "")
        for label, fit in zip(labels, fits, strict=True)
    ]

    method = f"Measured: median and range of {style.repetitions_text(rows)}."
    if any(fits):
        method += " After each name: the exponent and R² of a power law fitted to the medians."
    frame = Frame(
        selection,
        f"The {rows[0]['scope']} scope against size: {rows[0]['scenario']}",
        method,
        (row.machine for row in rows),
    )
    axes_of = dict(
        zip(
            (panel[0].workers for panel in panels),
            frame.panels(len(panels), 2.4 if frame.single else 2.9, key),
            strict=True,
        )
    )
    handles: list[Artist] = []
    numbers: list[list[Cell]] = []
    for line, label, fit in zip(lines, labels, fits, strict=True):
        axes, look, sizes = axes_of[line[0].workers], style.line_look(line[0]), [row["n"] for row in line]
        handles += axes.plot(sizes, [1e3 * row["seconds"] for row in line], **look)
        axes.vlines(
            sizes,
            [1e3 * row["seconds_min"] for row in line],
            [1e3 * row["seconds_max"] for row in line],
            look["color"],
            linewidth=0.6,
        )
        numbers += [
            [label, *(row[field] for field in FIELDS), fit.get("exponent"), fit.get("r_squared")]
            for row in line
        ]
    for workers, axes in axes_of.items():
        axes.set(xscale="log", yscale="log", title=workers, xlabel="particles", ylabel="time (ms)")
        axes.set_ylim(
            1e3 * min(row["seconds_min"] for row in rows) / 1.5,
            1e3 * max(row["seconds_max"] for row in rows) * 1.5,
        )
        axes.grid()
        style.plain_log_ticks(axes.xaxis)
        style.plain_log_ticks(axes.yaxis)
    return frame.finish(Table(["variant", *FIELDS, "exponent", "r_squared"], numbers), handles)

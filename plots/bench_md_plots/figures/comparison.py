"""The variants side by side on one job."""

from matplotlib.figure import Figure

from bench_md_plots import style
from bench_md_plots.results import Result, Row
from bench_md_plots.selection import Selection


def interval_of(row: Row) -> list[float]:
    return [1e3 * row["seconds_min"], 1e3 * row["seconds_max"]]


def three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def draw(results: list[Result], selection: Selection) -> Figure:
    rows = sorted(selection.one_job(results), key=lambda row: row["seconds"])
    figure = style.new_figure(style.DOUBLE_COLUMN_INCHES, 1.25 + 0.16 * len(rows))
    axes = figure.subplots()
    # Points, not bars: on a logarithmic axis the length of a bar means nothing.
    for place, row in enumerate(rows):
        colour, marker = style.look_of(row.algorithm)
        axes.plot(interval_of(row), [place, place], color=colour, linewidth=1, marker="|", markersize=4)
        axes.plot(1e3 * row["seconds"], place, color=colour, marker=marker, markersize=4)
    axes.set(xscale="log", xlabel="time (ms); less is better", ylim=(len(rows) - 0.4, -0.6))
    axes.set_xlim(
        min(interval_of(row)[0] for row in rows) / 1.6, max(interval_of(row)[1] for row in rows) * 1.6
    )
    axes.set_yticks(range(len(rows)), style.labels_for(rows))
    axes.grid()
    style.plain_log_ticks(axes.xaxis)

    figures = axes.secondary_yaxis("right")
    figures.set_ticks(range(len(rows)), [f"{three_digits(row['mppis'])} MPPIS" for row in rows])
    figures.tick_params(length=0)
    figures.spines["right"].set_visible(False)

    alike = len({row.workers for row in rows}) == 1
    figure.suptitle(style.job_text(rows[0]) + (f", {rows[0].workers}" if alike else ""))
    repetitions = " or ".join(str(count) for count in sorted({row["repetitions"] for row in rows}))
    style.add_provenance(
        figure,
        rows,
        f"Measured: median and range of {repetitions} repetitions. "
        "MPPIS: millions of pairs within the cutoff per second.",
    )
    return figure

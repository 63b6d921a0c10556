"""The variants side by side on one job."""

from matplotlib.axes import Axes

from bench_md_plots import style
from bench_md_plots.chart import Chart, Frame
from bench_md_plots.results import Result, Row
from bench_md_plots.selection import Selection
from bench_md_plots.tables import Table

FIELDS = ["seconds", "seconds_min", "seconds_max", "mppis", "speedup", "force_error"]


def three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def draw_times(
    axes: Axes, rows: list[Row], labels: list[str], frame: Frame, *, from_zero: bool = False
) -> None:
    # Points, not bars: on a logarithmic axis the length of a bar means nothing.
    for place, row in enumerate(rows):
        colour, marker = style.look_of(row.algorithm)
        interval = [1e3 * row["seconds_min"], 1e3 * row["seconds_max"]]
        axes.plot(interval, [place, place], color=colour, linewidth=1, marker="|", markersize=4)
        axes.plot(1e3 * row["seconds"], place, color=colour, marker=marker, markersize=3.5)
    shortest, longest = (
        1e3 * pick(row[key] for row in rows) for pick, key in ((min, "seconds_min"), (max, "seconds_max"))
    )
    if from_zero:
        axes.set_xlim(0, 1.08 * longest)
    else:
        axes.set(xscale="log", xlim=(shortest / 1.6, longest * 1.6))
        style.plain_log_ticks(axes.xaxis, sparse=frame.single)
    axes.set_xlabel("time (ms)")
    style.list_rows(axes, labels, frame.single)
    axes.grid()


def note_rows(axes: Axes, notes: list[str]) -> None:
    margin = axes.secondary_yaxis("right")
    margin.set_ticks(range(len(notes)), notes)
    margin.tick_params(length=0)
    margin.spines["right"].set_visible(False)


def draw(results: list[Result], selection: Selection) -> Chart:
    rows = sorted(selection.one_job(results), key=lambda row: row["seconds"])
    labels = style.labels_for(rows)
    method = f"Measured: median and range of {style.repetitions_text(rows)}."
    if not selection.single_column:
        method += " MPPIS: millions of pairs within the cutoff per second."
    builds = {row.algorithm: row["facts"] for row in rows if row.fields.get("facts")}
    for name, facts in builds.items():
        method += f" {name}: {', '.join(f'{key} {value}' for key, value in facts.items())}."
    frame = Frame(
        selection,
        f"The {rows[0]['scope']} scope: {style.job_text(rows)}",
        method,
        (row.machine for row in rows),
    )
    (axes,) = frame.panels(1, 0.55 + (0.125 if frame.single else 0.15) * len(rows))
    draw_times(axes, rows, labels, frame)
    if not frame.single:
        note_rows(axes, [f"{three_digits(row['mppis'])} MPPIS" for row in rows])
    numbers = [[label, *(row[field] for field in FIELDS)] for label, row in zip(labels, rows, strict=True)]
    return frame.finish(Table(["variant", *FIELDS], numbers))

"""The variants side by side on one job."""

from bench_md_plots import style
from bench_md_plots.chart import Chart, Frame
from bench_md_plots.results import Result
from bench_md_plots.selection import Selection
from bench_md_plots.tables import Table

FIELDS = ["seconds", "seconds_min", "seconds_max", "mppis", "speedup", "force_error"]


def three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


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
    # Points, not bars: on a logarithmic axis the length of a bar means nothing.
    for place, row in enumerate(rows):
        colour, marker = style.look_of(row.algorithm)
        interval = [1e3 * row["seconds_min"], 1e3 * row["seconds_max"]]
        axes.plot(interval, [place, place], color=colour, linewidth=1, marker="|", markersize=4)
        axes.plot(1e3 * row["seconds"], place, color=colour, marker=marker, markersize=3.5)
    axes.set(xscale="log", xlabel="time (ms)")
    axes.set_xlim(
        1e3 * min(row["seconds_min"] for row in rows) / 1.6,
        1e3 * max(row["seconds_max"] for row in rows) * 1.6,
    )
    style.list_rows(axes, labels, frame.single)
    axes.grid()
    style.plain_log_ticks(axes.xaxis, sparse=frame.single)
    if not frame.single:
        rates = axes.secondary_yaxis("right")
        rates.set_ticks(range(len(rows)), [f"{three_digits(row['mppis'])} MPPIS" for row in rows])
        rates.tick_params(length=0)
        rates.spines["right"].set_visible(False)
    numbers = [[label, *(row[field] for field in FIELDS)] for label, row in zip(labels, rows, strict=True)]
    return frame.finish(Table(["variant", *FIELDS], numbers))

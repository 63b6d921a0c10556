"""The time of each step of a run."""

from matplotlib.artist import Artist
from matplotlib.ticker import MaxNLocator

from bench_md_plots import style
from bench_md_plots.chart import Chart, Frame
from bench_md_plots.results import Result
from bench_md_plots.selection import Selection, grouped
from bench_md_plots.tables import Cell, Table

MOST_LINES = 8


def draw(results: list[Result], selection: Selection) -> Chart:
    rows = sorted(selection.one_job(results, "step"), key=lambda row: row["seconds"])
    method = f"Measured: at each step, the median of {style.repetitions_text(rows)}. Peaks are list rebuilds."
    if len(rows) > MOST_LINES and selection.pattern is None:
        rows = [same[0] for same in grouped(rows, lambda row: (row.on_gpu, row.algorithm))]
        method += " Only the fastest variant of each algorithm is shown."
    labels = style.labels_for(rows)
    frame = Frame(selection, f"Time per step: {style.job_text(rows)}", method, (row.machine for row in rows))
    (axes,) = frame.panels(1, 2.4 if frame.single else 2.8, labels)
    handles: list[Artist] = []
    numbers: list[list[Cell]] = []
    for place, (row, label) in enumerate(zip(rows, labels, strict=True)):
        series = row["median_step_seconds"]
        spacing = max(len(series) // 10, 1)
        handles += axes.plot(
            range(1, len(series) + 1),
            [1e3 * s for s in series],
            markevery=(place % spacing, spacing),
            **style.line_look(row),
        )
        numbers += [[label, step + 1, seconds] for step, seconds in enumerate(series)]
    axes.set(yscale="log", xlabel="step", ylabel="time (ms)")
    axes.set_ylim(axes.get_ylim()[0] / 1.5, axes.get_ylim()[1] * 1.5)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid()
    style.plain_log_ticks(axes.yaxis)
    return frame.finish(Table(["variant", "step", "seconds"], numbers), handles)

"""Where the time of a step goes."""

from matplotlib.artist import Artist

from bench_md_plots import style
from bench_md_plots.chart import Chart, Frame
from bench_md_plots.errors import NothingToDraw
from bench_md_plots.results import Result, Row
from bench_md_plots.selection import Selection
from bench_md_plots.tables import Table

# Dark, light and hatched, so that they differ in greyscale too.
PHASES = {"force": ("#0072B2", ""), "neighbor": ("#F0C060", ""), "integrate": ("#FFFFFF", "//////")}


def draw(results: list[Result], selection: Selection) -> Chart:
    steps = sorted(selection.one_job(results, "step"), key=lambda row: row["seconds"])
    return draw_rows(steps, style.labels_for(steps), style.job_text(steps), selection)


def draw_rows(steps: list[Row], step_labels: list[str], job: str, selection: Selection) -> Chart:
    parts = {row: p for row in steps for p in row.result.fields["phases"] if p["benchmark"] == row["name"]}
    if not parts:
        raise NothingToDraw("this figure needs the force, neighbor, integrate and step scopes in one result")
    rows = list(parts)
    labels = [label for row, label in zip(steps, step_labels, strict=True) if row in parts]
    method = (
        "Each phase is measured alone, the neighbour build weighted by how often it happens, "
        "and drawn as a share of the "
        "measured step. The shares need not add up: phases share the cache in a step, and "
        "tuned kernels fuse them."
    )
    frame = Frame(selection, f"Phases of a step: {job}", method, (row.machine for row in rows))
    (axes,) = frame.panels(1, 0.55 + (0.125 if frame.single else 0.15) * len(rows), PHASES)
    handles: list[Artist] = []
    starts = [0.0] * len(rows)
    for phase, (colour, hatch) in PHASES.items():
        shares = [100 * parts[row][f"{phase}_seconds"] / row["seconds"] for row in rows]
        handles.append(
            axes.barh(
                range(len(rows)),
                shares,
                0.7,
                starts,
                color=colour,
                hatch=hatch,
                edgecolor="0.2",
                linewidth=0.3,
            )[0]
        )
        starts = [start + share for start, share in zip(starts, shares, strict=True)]
    axes.axvline(100, color="0.2", linewidth=0.8, linestyle="--")
    axes.set(xlabel="% of a step", xlim=(0, 1.04 * max(100, *starts)))
    style.list_rows(axes, labels, frame.single)
    columns = [f"{phase}_seconds" for phase in PHASES]
    numbers = [
        [label, *(parts[row][c] for c in columns), row["seconds"]]
        for label, row in zip(labels, rows, strict=True)
    ]
    return frame.finish(Table(["variant", *columns, "step_seconds"], numbers), handles)

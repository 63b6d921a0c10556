"""Each variant under the ceilings of the machine that ran it."""

import math
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench_md_plots import style
from bench_md_plots.errors import PlotError
from bench_md_plots.labels import label_points
from bench_md_plots.results import Json, Result, Row
from bench_md_plots.selection import Selection

ROOF_NAMES = {
    "peak_f64": "vector f64",
    "peak_f32": "vector f32",
    "scalar_f64": "scalar f64",
    "l1": "L1",
    "l2": "L2",
    "l3": "L3",
    "dram": "DRAM",
}


@dataclass
class Panel:
    """The rows that share their ceilings."""

    title: str
    rows: list[Row]
    peaks: list[Json]
    bandwidths: list[Json]

    @property
    def top(self) -> float:
        return float(max(peak["value"] for peak in self.peaks))


def panels_for(rows: list[Row]) -> list[Panel]:
    panels = []
    several_files = len({row.result.path for row in rows}) > 1
    for path, workers in dict.fromkeys((row.result.path, row.workers) for row in rows):
        own = [row for row in rows if (row.result.path, row.workers) == (path, workers)]
        ceilings = own[0].ceilings
        precisions = {row.precision for row in own}
        peaks = [c for c in ceilings if c["unit"] == "GFLOP/s" and c["name"].split("_")[-1] in precisions]
        if not peaks:
            raise PlotError(f"{path}: has no ceilings for {workers}; measure without --no-ceilings")
        sources = {ceiling["source"] for ceiling in ceilings}
        title = f"{workers}; roofs {'measured' if sources == {'measured'} else 'from the data sheet'}" + (
            f" [{path.stem}]" if several_files else ""
        )
        panels.append(Panel(title, own, peaks, [c for c in ceilings if c["unit"] == "GB/s"]))
    return panels


def roof_text(ceiling: Json) -> str:
    name, value = ceiling["name"], ceiling["value"]
    return f"{ROOF_NAMES.get(name, name)} {value:,.{0 if value >= 20 else 1}f} {ceiling['unit']}"


def draw_roofs(axes: Axes, panel: Panel) -> None:
    """Needs the final layout, which sets the slope of the labels."""
    left, right = axes.get_xlim()
    bottom = axes.get_ylim()[0]
    widest = max((ceiling["value"] for ceiling in panel.bandwidths), default=panel.top / left)
    for peak in panel.peaks:
        is_top = peak["value"] == panel.top
        axes.plot(
            [peak["value"] / widest, right],
            [peak["value"]] * 2,
            color="0.3",
            linewidth=0.8,
            linestyle="-" if is_top else "--",
            zorder=1,
        )
        axes.annotate(
            roof_text(peak),
            (right, peak["value"]),
            (-1, 2),
            textcoords="offset points",
            ha="right",
            fontsize=6,
        )

    origin, diagonal = axes.transData.transform([(1, 1), (10, 10)])
    slope = math.degrees(math.atan2(diagonal[1] - origin[1], diagonal[0] - origin[0]))
    previous = math.inf
    for ceiling in sorted(panel.bandwidths, key=lambda c: -c["value"]):
        rate = ceiling["value"]
        axes.plot([left, panel.top / rate], [left * rate, panel.top], color="0.3", linewidth=0.8, zorder=1)
        # Under its line if the roof above leaves no room.
        below = previous / rate < 1.9
        start = max(left, bottom / rate) * (1.7 if below else 1.25)
        axes.annotate(
            roof_text(ceiling),
            (start, start * rate),
            (1, -1.5) if below else (-1, 1.5),
            textcoords="offset points",
            rotation=slope,
            rotation_mode="anchor",
            va="top" if below else "bottom",
            fontsize=6,
        )
        previous = rate


def draw(results: list[Result], selection: Selection) -> Figure:
    rows = sorted(
        selection.one_job(results), key=lambda row: (row.on_gpu, row["thread_count"], row["seconds"])
    )
    panels = panels_for(rows)
    number = {id(row): str(place + 1) for place, row in enumerate(rows)}
    columns = min(len(panels), 2)
    panel_rows = math.ceil(len(panels) / columns)
    key_columns = 3
    key_height = 0.125 * math.ceil(len(rows) / key_columns) + 0.1
    figure = style.new_figure(style.DOUBLE_COLUMN_INCHES, 0.7 + 2.9 * panel_rows + key_height)
    grid = figure.add_gridspec(panel_rows + 1, columns, height_ratios=[2.6] * panel_rows + [key_height])

    def point(row: Row) -> tuple[float, float]:
        return row["operational_intensity"], row["gflops"]

    xs, ys = zip(*map(point, rows), strict=True)
    top = max(panel.top for panel in panels)
    handles: dict[int, Artist] = {}
    all_axes = [figure.add_subplot(grid[divmod(place, columns)]) for place in range(len(panels))]
    for axes, panel in zip(all_axes, panels, strict=True):
        axes.set(
            xscale="log",
            yscale="log",
            title=panel.title,
            xlabel="operational intensity (FLOP per byte streamed)",
        )
        axes.set(
            xlim=(min(min(xs) / 3, 0.02), max(max(xs) * 4, 100)),
            ylim=(min(min(ys) / 3, 0.5), max(top, *ys) * 1.8),
        )
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel("executed GFLOP/s")
        style.plain_log_ticks(axes.xaxis)
        style.plain_log_ticks(axes.yaxis)
        for row in panel.rows:
            colour, marker = style.look_of(row.algorithm)
            fill = "none" if row["flops_source"] == "model" else colour
            (handles[id(row)],) = axes.plot(
                *point(row),
                marker,
                color=colour,
                markerfacecolor=fill,
                markersize=4.5,
                markeredgewidth=0.9,
                zorder=3,
            )

    key = figure.add_subplot(grid[-1, :])
    key.set_axis_off()
    entries = [f"{number[id(row)]}  {row['variant']} ({ROOF_NAMES[row['memory_level']]})" for row in rows]
    key.legend(
        [handles[id(row)] for row in rows],
        entries,
        ncols=key_columns,
        loc="center",
        fontsize=6.3,
        labelspacing=0.35,
        handletextpad=0.2,
        columnspacing=1,
    ).set_in_layout(False)
    figure.suptitle(f"Roofline, {style.job_text(rows[0])}")
    style.add_provenance(
        figure,
        rows,
        "Times are measured. Open markers: FLOPs and bytes are modelled. In brackets: the level "
        "that holds the working set, whose roof applies. Executed FLOPs include wasted ones, so higher is "
        "not always faster: the numbers run from fastest to slowest in each panel.",
    )

    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for axes, panel in zip(all_axes, panels, strict=True):
        draw_roofs(axes, panel)
        label_points(axes, [point(row) for row in panel.rows], [number[id(row)] for row in panel.rows])
    return figure

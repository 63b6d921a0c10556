"""Draws and labels the ceilings of a roofline."""

import math
from typing import Any

from matplotlib.axes import Axes

from bench_md_plots.results import Json

NAMES = {
    "peak_f64": "vector f64",
    "peak_f32": "vector f32",
    "scalar_f64": "scalar f64",
    "l1": "L1",
    "l2": "L2",
    "l3": "L3",
    "dram": "DRAM",
}
LINE: dict[str, Any] = {"color": "0.35", "linewidth": 0.8, "zorder": 1}
# A label hides the lines behind it, but not the points.
LABEL: dict[str, Any] = {
    "textcoords": "offset points",
    "fontsize": 6,
    "zorder": 2,
    "bbox": {"facecolor": "white", "edgecolor": "none", "pad": 0.2},
}


def text_of(ceiling: Json) -> str:
    name, value = ceiling["name"], ceiling["value"]
    return f"{NAMES.get(name, name)} {value:,.{0 if value >= 20 else 1}f} {ceiling['unit']}"


def draw_roofs(axes: Axes, peaks: list[Json], bandwidths: list[Json]) -> None:
    """Needs the final layout, which sets the slope of the labels."""
    left, right = axes.get_xlim()
    top = max(peak["value"] for peak in peaks)
    widest = max((ceiling["value"] for ceiling in bandwidths), default=top / left)
    for peak in peaks:
        value = peak["value"]
        axes.plot([value / widest, right], [value, value], linestyle="-" if value == top else "--", **LINE)
        axes.annotate(text_of(peak), (right, value), (-1, 2.2), ha="right", **LABEL)

    origin, diagonal = axes.transData.transform([(1, 1), (10, 10)])
    slope = math.degrees(math.atan2(diagonal[1] - origin[1], diagonal[0] - origin[0]))
    previous = math.inf
    for ceiling in sorted(bandwidths, key=lambda c: -c["value"]):
        rate = ceiling["value"]
        axes.plot([left, top / rate], [left * rate, top], **LINE)
        below = previous / rate < 2.4  # The roof above leaves no room.
        start = max(left, axes.get_ylim()[0] / rate) * 1.5
        axes.annotate(
            text_of(ceiling),
            (start, start * rate),
            (1.3, -1.8) if below else (-1.3, 1.8),
            rotation=slope,
            rotation_mode="anchor",
            va="top" if below else "bottom",
            **LABEL,
        )
        previous = rate

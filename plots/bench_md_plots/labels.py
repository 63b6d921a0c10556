"""Puts short labels beside points without letting them collide."""

import math
from collections.abc import Iterator

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

FONT_SIZE = 6
MARKER_RADIUS = 3


def offsets() -> Iterator[tuple[float, float]]:
    """In points, nearest first."""
    for ring in range(14):
        radius = 8 + 5.5 * ring
        count = 8 + 4 * ring
        for k in range(count):
            yield radius * math.cos(2 * math.pi * k / count), radius * math.sin(2 * math.pi * k / count)


def label_points(axes: Axes, points: list[tuple[float, float]], labels: list[str]) -> None:
    """Call it last, once the layout is settled."""
    scale = axes.figure.dpi / 72
    centres = [tuple(axes.transData.transform(point)) for point in points]

    def box(x: float, y: float, half_width: float, half_height: float) -> Bbox:
        return Bbox.from_extents(
            x - half_width * scale, y - half_height * scale, x + half_width * scale, y + half_height * scale
        )

    taken = [box(x, y, MARKER_RADIUS, MARKER_RADIUS) for x, y in centres]
    taken += [text.get_window_extent() for text in axes.texts]
    for point, (x, y), label in zip(points, centres, labels, strict=True):
        for dx, dy in offsets():
            place = box(x + dx * scale, y + dy * scale, 0.33 * FONT_SIZE * len(label) + 0.7, 0.55 * FONT_SIZE)
            inside = axes.bbox.contains(place.x0, place.y0) and axes.bbox.contains(place.x1, place.y1)
            if inside and place.count_overlaps(taken) == 0:
                break
        taken.append(place)
        note = axes.annotate(
            label, point, (dx, dy), textcoords="offset points", ha="center", va="center", fontsize=FONT_SIZE
        )
        note.set_in_layout(False)
        end = axes.transData.inverted().transform(
            (x + dx * scale * (1 - 4 / math.hypot(dx, dy)), y + dy * scale * (1 - 4 / math.hypot(dx, dy)))
        )
        axes.plot(
            [point[0], end[0]],
            [point[1], end[1]],
            color="0.45",
            linewidth=0.4,
            zorder=2,
            scalex=False,
            scaley=False,
        )

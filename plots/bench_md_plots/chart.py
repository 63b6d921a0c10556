"""A figure with the numbers behind it, and the frame that all figures share."""

import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench_md_plots.selection import Selection
from bench_md_plots.tables import Table

SINGLE_COLUMN_INCHES = 3.4
DOUBLE_COLUMN_INCHES = 7.0
SMALL_TEXT = 6.3
SMALL_CHARACTERS_PER_INCH = 19.5
SMALL_LINE_INCHES = 0.118


@dataclass
class Chart:
    figure: Figure
    table: Table
    title: str


class Frame:
    """A title, a grid of panels, a key beneath them, and a note on where the numbers come from."""

    def __init__(self, selection: Selection, title: str, method: str, machines: Iterable[str]) -> None:
        self.single = selection.single_column
        self.width = SINGLE_COLUMN_INCHES if self.single else DOUBLE_COLUMN_INCHES
        self.title = title
        self.note = " ".join([method, *(f"{machine}." for machine in dict.fromkeys(machines))])
        self.figure = Figure(figsize=(self.width, 1), layout="constrained")
        self.key_labels: list[str] = []
        self.key_columns = 1

    def panels(
        self, count: int, height: float, key: Iterable[str] = (), *, stacked: bool = False
    ) -> list[Axes]:
        """`height` is each panel's, in inches. `key` has the labels that `finish` gets handles for."""
        self.key_labels = list(key)
        widest = max(map(len, self.key_labels), default=0) + 7
        self.key_columns = max(1, min(int(self.width * 21 / widest), len(self.key_labels)))
        key_height = (
            SMALL_LINE_INCHES
            * math.ceil(sum(label.count("\n") + 1 for label in self.key_labels) / self.key_columns)
            + 0.02
        )
        title = textwrap.wrap(self.title, int(self.width * 13.5))
        note = textwrap.wrap(self.note, int(self.width * SMALL_CHARACTERS_PER_INCH))
        columns = 1 if self.single or stacked else min(count, 2)
        rows = math.ceil(count / columns)
        self.note_height = 0.106 * len(note) + 0.08
        total = 0.16 * len(title) + rows * height + key_height + self.note_height
        self.figure.set_figheight(total)
        self.figure.suptitle("\n".join(title))
        self.figure.text(0.01, 0.04 / total, "\n".join(note), fontsize=SMALL_TEXT, color="0.25", va="bottom")
        below = (key_height + self.note_height) / total
        self.figure.set_layout_engine("constrained", rect=(0, below, 1, 1 - below))
        return [self.figure.add_subplot(rows, columns, place + 1) for place in range(count)]

    def finish(self, table: Table, handles: Iterable[Artist] = ()) -> Chart:
        """Settles the layout, so that labels can then be placed by their size on the page."""
        if self.key_labels:
            self.figure.legend(
                list(handles),
                self.key_labels,
                ncols=self.key_columns,
                loc="lower center",
                bbox_to_anchor=(0.5, self.note_height / self.figure.get_figheight()),
                borderaxespad=0,
                borderpad=0,
                fontsize=SMALL_TEXT,
                labelspacing=0.3,
                handletextpad=0.4,
                columnspacing=1.2,
            )
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")
        return Chart(self.figure, table, self.title)

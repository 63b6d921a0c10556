"""The atoms in their box, as an animated GIF."""

import io
import itertools
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from bench_md_plots import style
from bench_md_plots.frames import AtomFrame, read_frames

MOST_FRAMES = 120
MOST_ATOMS = 20_000
FRAME_MILLISECONDS = 80


def draw_box(axes: Any, frame: AtomFrame) -> None:
    corners = np.array(list(itertools.product((0, 1), repeat=3)))
    for a, b in itertools.combinations(corners, 2):
        if np.abs(a - b).sum() == 1:
            axes.plot(*(frame.corner + frame.sides * np.array([a, b])).T, color="0.3", linewidth=0.7)
    for name, low, side in zip("xyz", frame.corner, frame.sides, strict=True):
        axes.set(**{f"{name}lim": (low, low + side), f"{name}label": name})
        axis = getattr(axes, f"{name}axis")
        axis.set_ticks([low, low + side], [f"{low:.4g}", f"{low + side:.4g}"])
        axis.pane.set_visible(False)
    axes.set_box_aspect(tuple(frame.sides), zoom=0.92)
    axes.grid(False)


def gif_of(path: Path) -> bytes:
    frames = read_frames(path, MOST_FRAMES, MOST_ATOMS)
    figure = Figure(figsize=(6, 5.2), dpi=110)
    canvas = FigureCanvasAgg(figure)
    axes: Any = figure.add_axes((0, 0.03, 0.88, 0.92), projection="3d")
    draw_box(axes, frames[0])

    species = sorted({label for frame in frames for label in frame.labels})
    colour_of = dict(zip(species, itertools.cycle(["#0072B2", "#E69F00", *style.COLOURS[3:]])))
    speeds = np.concatenate([frame.speeds for frame in frames] + [np.zeros(1)])
    by_speed = ScalarMappable(Normalize(0, float(np.quantile(speeds, 0.99)) or 1), "viridis")
    if len(species) > 1:
        marks = [Line2D([], [], marker="o", linestyle="", color=colour_of[label]) for label in species[:8]]
        figure.legend(marks, species[:8], loc="center right", title="species")
    else:
        figure.colorbar(by_speed, figure.add_axes((0.89, 0.3, 0.02, 0.4)), label="speed")

    images = []
    # An atom is about one unit of length across, but never too small to see.
    area = float(np.clip((190 / np.linalg.norm(frames[0].sides)) ** 2 * 1.5, 2.5, 150))
    for frame in frames:
        colours = (
            [colour_of[label] for label in frame.labels]
            if len(species) > 1
            else by_speed.to_rgba(frame.speeds)
        )
        atoms = axes.scatter(
            *frame.positions.T,
            c=colours,
            s=area,
            linewidths=0.15 * (area > 8),
            edgecolors="0.85",
            depthshade=False,
        )
        shown = f" ({len(frame.labels):,} shown)" if len(frame.labels) < frame.count else ""
        figure.suptitle(", ".join(filter(None, [path.stem, f"N = {frame.count:,}{shown}", frame.caption])))
        canvas.draw()  # type: ignore[no-untyped-call]
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))  # type: ignore[no-untyped-call]
        atoms.remove()
    # One palette for all frames, or the colour bar would flicker.
    colours_used = np.vstack([np.asarray(images[k]) for k in (0, len(images) // 2, -1)])
    palette = Image.fromarray(colours_used).quantize(256, Image.Quantize.MAXCOVERAGE)
    images = [image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images]
    content = io.BytesIO()
    images[0].save(
        content, "GIF", save_all=True, append_images=images[1:], duration=FRAME_MILLISECONDS, loop=0
    )
    return content.getvalue()

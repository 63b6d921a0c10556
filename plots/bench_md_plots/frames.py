"""Reads the frames of an extended XYZ trajectory."""

import codecs
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from bench_md_plots.errors import PlotError

Array = NDArray[np.float64]
Lines = Iterator[tuple[int, str]]


@dataclass
class AtomFrame:
    corner: Array
    sides: Array
    count: int
    """The arrays may hold fewer."""
    positions: Array
    speeds: Array
    labels: list[str]
    caption: str


def open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        start = file.read(4)
    wide = "utf-32" if start in (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE) else "utf-16"
    marked = start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE))
    return path.open(encoding=wide if marked else "utf-8-sig", errors="replace")


def raw_frames(path: Path) -> Iterator[list[tuple[int, str]]]:
    """Each frame's numbered lines, from its header on."""
    with open_text(path) as file:
        lines = ((number, line) for number, line in enumerate(file, 1) if line.strip(" \t\n\x1a"))
        for number, line in lines:
            if not re.fullmatch(r"\s*[0-9]{1,9}\s*", line):
                raise PlotError(f"{path}:{number}: expected a particle count, not {line.strip()[:40]!r}")
            frame = list(itertools.islice(lines, int(line) + 1))
            if len(frame) <= int(line):
                held = max(len(frame) - 1, 0)
                raise PlotError(
                    f"{path}:{number}: the frame promises {int(line)} particles, but holds {held}"
                )
            yield frame


def parse_frame(path: Path, lines: list[tuple[int, str]], stride: int) -> AtomFrame:
    """Of every `stride`-th particle, by its id if it has one, so that the same ones show in every frame."""
    number, header = lines[0]
    keys = {
        key.lower(): quoted or bare
        for key, quoted, bare in re.findall(r'(\w+)\s*=\s*(?:"([^"]*)"|(\S+))', header)
    }
    if "lattice" not in keys:
        raise PlotError(f"{path}:{number}: no box: this line needs a Lattice")
    try:
        sides = np.array(keys["lattice"].split(), dtype=float).reshape(3, 3).diagonal()
        corner = np.array(keys.get("origin", "0 0 0").split(), dtype=float).reshape(3)
        if not np.isfinite([*sides, *corner]).all() or sides.min() <= 0:
            raise ValueError("the box's sides must be positive")
        properties = keys.get("properties", "species:S:1:pos:R:3").lower().split(":")
        starts = itertools.accumulate(map(int, properties[2::3]), initial=0)
        column = dict(zip(properties[::3], starts, strict=False))
        numbers, labels = [], []
        for place, (number, line) in enumerate(lines[1:]):  # noqa: B007  (The error below names the line.)
            fields = line.split()
            if (int(fields[column["id"]]) if "id" in column else place) % stride:
                continue
            velocity = [fields[column["velo"] + k] for k in range(3)] if "velo" in column else ["0"] * 3
            numbers.append([*(float(fields[column["pos"] + k]) for k in range(3)), *map(float, velocity)])
            labels.append(
                fields[column.get("label", column.get("species", 0))] if "species" in column else ""
            )
    except (ValueError, IndexError, KeyError) as error:
        raise PlotError(f"{path}:{number}: not a line of extended XYZ with positions: {error}") from error
    values = np.array(numbers).reshape(-1, 6)
    caption = f"step {keys['step']}" if "step" in keys else ""
    return AtomFrame(
        corner, sides, len(lines) - 1, values[:, :3], np.linalg.norm(values[:, 3:], axis=1), labels, caption
    )


def read_frames(path: Path, most_frames: int, most_atoms: int) -> list[AtomFrame]:
    """Evenly thinned where there are more, with the last frame always among them."""
    try:
        counts = [len(lines) - 1 for lines in raw_frames(path)]
        if not counts:
            raise PlotError(f"{path}:1: the file holds no frame")
        chosen = {round(place) for place in np.linspace(0, len(counts) - 1, min(len(counts), most_frames))}
        stride = max(-(-max(counts) // most_atoms), 1)
        return [
            parse_frame(path, lines, stride)
            for place, lines in enumerate(raw_frames(path))
            if place in chosen
        ]
    except OSError as error:
        raise PlotError(f"{path}: cannot read: {error.strerror}") from error
    except UnicodeError as error:
        raise PlotError(f"{path}: not a text file: {error}") from error

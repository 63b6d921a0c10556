"""Writes figures whole or not at all, and the same bytes on every run."""

import io
import os
from pathlib import Path

from matplotlib.figure import Figure

from bench_md_plots import tables
from bench_md_plots.chart import Chart
from bench_md_plots.errors import PlotError

NO_DATES: dict[str, dict[str, None]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}, ".png": {}}


def render(figure: Figure, extension: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=extension[1:], metadata=NO_DATES[extension])
    return buffer.getvalue()


def write_atomically(path: Path, content: bytes) -> None:
    target = path.resolve()
    temporary = target.with_name(f"{target.name}.{os.getpid()}.tmp")
    try:
        temporary.write_bytes(content)
        temporary.replace(target)
    except OSError as error:
        if temporary.is_file():
            temporary.unlink()
        raise PlotError(f"{path}: cannot write: {error.strerror}") from error


def save(chart: Chart, path: Path) -> None:
    extension = path.suffix.lower()
    if extension == ".csv":
        write_atomically(path, tables.to_csv(chart.table).encode())
    elif extension == ".tex":
        write_atomically(path, tables.to_latex(chart.table, chart.title).encode())
    elif extension in NO_DATES:
        write_atomically(path, render(chart.figure, extension))
    else:
        raise PlotError(f"{path}: unknown format; use {', '.join(NO_DATES)}, .csv or .tex")

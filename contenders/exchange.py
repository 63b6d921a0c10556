"""What the shipped contenders share: their arguments, and the extended XYZ that bench_md writes and reads."""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Job:
    output: Path
    steps: int
    dt: float
    cutoff: float
    threads: int
    box: Array
    positions: Array
    velocities: Array
    mass: float = 1.0
    epsilon: float = 1.0
    sigma: float = 1.0

    def finish(self, positions: Array, velocities: Array, forces: Array, loop_seconds: float) -> None:
        lattice = " ".join(f"{value:.17g}" for value in np.diag(self.box).flat)
        header = f'{len(positions)}\nLattice="{lattice}" Properties=pos:R:3:velo:R:3:forces:R:3'
        np.savetxt(
            self.output, np.hstack([positions, velocities, forces]), "%.17g", header=header, comments=""
        )
        print(f"loop seconds: {loop_seconds:.9g}")


def read_job(arguments: list[str]) -> Job:
    parser = argparse.ArgumentParser()
    for name, kind in (
        ("input", Path),
        ("output", Path),
        ("steps", int),
        ("dt", float),
        ("cutoff", float),
        ("threads", int),
    ):
        parser.add_argument(name, type=kind)
    given = parser.parse_args(arguments)
    with given.input.open(encoding="utf-8", errors="replace") as file:
        file.readline()
        header = file.readline()
        rows = np.loadtxt(file, usecols=range(1, 10 if "epsilon" in header else 7), ndmin=2)
    box = np.array(re.split('Lattice="|"', header)[1].split()[::4], dtype=float)
    return Job(
        given.output,
        given.steps,
        given.dt,
        given.cutoff,
        given.threads,
        box,
        rows[:, :3],
        rows[:, 3:6],
        *map(float, rows[0, 6:]),
    )

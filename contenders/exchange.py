"""What the shipped contenders share: their arguments, and the extended XYZ that bench_md writes and reads."""

import argparse
import re
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Mixture:
    """Types count from 0. `pairs` has epsilon, sigma and the cutoff of each pair of types, lower first."""

    types: NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    masses: list[float] = field(default_factory=list)
    pairs: dict[tuple[int, int], tuple[float, float, float]] = field(default_factory=dict)


def read_mixture(header: str, parameters: Array, numbers: Array, cutoff: float) -> Mixture:
    """`parameters` has each particle's mass, epsilon and sigma, and `numbers` its type in lj_pairs."""
    kinds, types = np.unique(np.column_stack([numbers, parameters]), axis=0, return_inverse=True)
    found = re.search('lj_pairs="([^"]*)"', header)
    rows = np.array(found[1].split() if found else [], dtype=float).reshape(-1, 5).tolist()
    listed = {(first, second): (epsilon, sigma, own or cutoff) for first, second, epsilon, sigma, own in rows}
    mixture = Mixture(types.ravel(), kinds[:, 1].tolist())
    for (a, one), (b, other) in combinations_with_replacement(enumerate(kinds.tolist()), 2):
        sigma = (one[3] * other[3]) ** 0.5 if "lj_mixing=geometric" in header else (one[3] + other[3]) / 2
        mixture.pairs[a, b] = listed.get((one[0], other[0]), ((one[2] * other[2]) ** 0.5, sigma, cutoff))
    return mixture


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
    mixture: Mixture = field(default_factory=Mixture)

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
        has_parameters, has_types = "epsilon" in header, "lj_pairs" in header
        rows = np.loadtxt(file, usecols=[*range(1, 10 if has_parameters else 7), *[-1] * has_types], ndmin=2)
    parameters = rows[:, 6:9] if has_parameters else np.ones((len(rows), 3))
    numbers = rows[:, -1] if has_types else np.ones(len(rows))
    mass, epsilon, sigma = map(float, parameters[0])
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
        mass,
        epsilon,
        sigma,
        read_mixture(header, parameters, numbers, given.cutoff),
    )

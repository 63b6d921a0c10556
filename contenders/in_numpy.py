"""Lennard-Jones dynamics in NumPy: a cell list, arrays of pairs with a skin, and a scatter-add."""

import itertools
import sys
import time

import numpy as np
from exchange import Array, Job, read_job
from numpy.typing import NDArray

Indices = NDArray[np.intp]


class Pairs:
    """Each pair within `radius` once, with the periodic shift that brings it together."""

    def __init__(self, x: Array, box: Array, radius: float) -> None:
        self.anchors = x.copy()
        n = x.shape[1]
        shape = np.clip(box // radius, 1, 2 * np.cbrt(n) + 1).astype(np.intp)[:, None]
        place = np.minimum((x / box[:, None] * shape).astype(np.intp), shape - 1)
        cell = np.ravel_multi_index(tuple(place), shape[:, 0])
        order = np.argsort(cell, kind="stable")
        counts = np.bincount(cell, minlength=int(shape.prod()))
        starts = np.cumsum(counts) - counts
        found: list[tuple[Indices, Indices, Array]] = []
        for offset in list(itertools.product((-1, 0, 1), repeat=3))[13:]:
            laps, other = np.divmod(place + np.array(offset)[:, None], shape)
            other_cell = np.ravel_multi_index(tuple(other), shape[:, 0])
            sizes = counts[other_cell]
            i = np.repeat(np.arange(n), sizes)
            j = order[np.arange(len(i)) + np.repeat(starts[other_cell] - np.cumsum(sizes) + sizes, sizes)]
            shifts = laps * box[:, None]
            d = np.repeat(x - shifts, sizes, axis=1) - x.take(j, axis=1)
            near = (np.einsum("ij,ij->j", d, d) < radius**2) & (any(offset) | (i < j))
            found.append((i[near], j[near], shifts.take(i[near], axis=1)))
        self.i, self.j, self.shifts = (np.concatenate(parts, axis=-1) for parts in zip(*found, strict=True))

    def forces(self, x: Array, job: Job) -> Array:
        d = x.take(self.i, axis=1) - x.take(self.j, axis=1) - self.shifts
        r2 = np.einsum("ij,ij->j", d, d)
        inverse = (r2 < job.cutoff**2) / r2
        s6 = job.sigma**6 * inverse * inverse * inverse
        d *= 48 * job.epsilon * s6 * (s6 - 0.5) * inverse
        return np.array(
            [np.bincount(self.i, f, x.shape[1]) - np.bincount(self.j, f, x.shape[1]) for f in d], dtype=float
        )


def main() -> None:
    job = read_job(sys.argv[1:])
    print(f"NumPy {np.__version__}")
    x, v = job.positions.T.copy(), job.velocities.T.copy()
    skin = 0.3 * job.sigma
    pairs = Pairs(x, job.box, job.cutoff + skin)
    f = pairs.forces(x, job)
    begin = time.perf_counter()
    for _ in range(job.steps):
        v += job.dt / (2 * job.mass) * f
        x += job.dt * v
        if np.square(x - pairs.anchors).sum(axis=0).max() > skin**2 / 4:
            x %= job.box[:, None]
            pairs = Pairs(x, job.box, job.cutoff + skin)
        f = pairs.forces(x, job)
        v += job.dt / (2 * job.mass) * f
    job.finish(x.T, v.T, f.T, time.perf_counter() - begin)


if __name__ == "__main__":
    main()

"""Lennard-Jones dynamics in JAX: 27N (particle, cell) tasks of fixed shape and a segment sum, jitted."""

import itertools
import os
import sys
import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from exchange import Job, read_job

OFFSETS = np.array(list(itertools.product((-1, 0, 1), repeat=3)))

Traced = Any
Carry = tuple[Traced, Traced, Traced, Traced]


def force_function(job: Job, capacity: int) -> Callable[[Traced], tuple[Traced, Traced]]:
    """Gives the forces, and the fullest cell's count: past `capacity`, the forces are wrong."""
    n = len(job.positions)
    shape = np.clip(job.box // job.cutoff, 1, 2 * np.cbrt(n) + 1).astype(int)
    strides = np.array([shape[1] * shape[2], shape[2], 1])

    def forces(x: Traced) -> tuple[Traced, Traced]:
        place = jnp.minimum((x / job.box * shape).astype(int), shape - 1)
        cell = place @ strides
        order = jnp.argsort(cell)
        rank = jnp.arange(n) - jnp.searchsorted(cell[order], cell[order])
        # Empty places hold a position that is out of everything's reach.
        table = (
            jnp.full((3, shape.prod(), capacity), 4 * job.box.max())
            .at[:, cell[order], rank]
            .set(x[order].T, mode="drop")
        )

        laps, other = jnp.divmod(place[:, None] + OFFSETS, shape)
        centres = (x[:, None] - laps * job.box).reshape(27 * n, 3)
        task_cell = (other @ strides).reshape(27 * n)
        d = [centres[:, axis, None] - table[axis][task_cell] for axis in range(3)]
        r2 = d[0] ** 2 + d[1] ** 2 + d[2] ** 2
        inverse = jnp.where((r2 > 0) & (r2 < job.cutoff**2), 1 / r2, 0)
        s6 = job.sigma**6 * inverse**3
        over_r = 48 * job.epsilon * s6 * (s6 - 0.5) * inverse
        partials = jnp.stack([(over_r * along).sum(axis=1) for along in d], axis=1)
        return jax.ops.segment_sum(
            partials, jnp.arange(27 * n) // 27, n, indices_are_sorted=True
        ), rank.max() + 1

    return forces


def loop_function(job: Job, forces: Callable[[Traced], tuple[Traced, Traced]]) -> Callable[[Carry], Traced]:
    def step(_: int, carry: Carry) -> Carry:
        x, v, f, fullest = carry
        v = v + job.dt / (2 * job.mass) * f
        x = (x + job.dt * v) % job.box
        f, count = forces(x)
        return x, v + job.dt / (2 * job.mass) * f, f, jnp.maximum(fullest, count)

    return lambda start: jax.lax.fori_loop(0, job.steps, step, start)


def main() -> None:
    job = read_job(sys.argv[1:])
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: job.threads])  # XLA sizes its pool by this.
    jax.config.update("jax_enable_x64", True)
    print(f"JAX {jax.__version__}")
    x, v = jnp.asarray(job.positions), jnp.asarray(job.velocities)
    capacity = int(jax.jit(force_function(job, 1))(x)[1])
    while True:
        forces = force_function(job, capacity)
        start = jax.block_until_ready((x, v, *jax.jit(forces)(x)))
        begin = time.perf_counter()
        loop = jax.jit(loop_function(job, forces)).lower(start).compile()
        compiled = time.perf_counter()
        *end, fullest = jax.block_until_ready(loop(start))
        finished = time.perf_counter()
        if fullest <= capacity:
            break
        capacity = int(fullest)  # A cell overflowed, so this run is void.
    print(f"compile seconds: {compiled - begin:.9g}")
    job.finish(np.asarray(end[0]), np.asarray(end[1]), np.asarray(end[2]), finished - compiled)


if __name__ == "__main__":
    main()

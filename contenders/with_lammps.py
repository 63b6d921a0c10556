"""Runs a job with LAMMPS, in the current folder.

The first argument is the pair style. Threads are MPI ranks.
"""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
from exchange import Job, read_job

SCRIPT = """\
units lj
read_data start.data
pair_style {style} {job.cutoff!r}
{parameters}
neighbor {skin!r} bin
neigh_modify delay 0 every 1 check yes
timestep {job.dt!r}
fix 1 all nve
run {job.steps}
write_dump all custom end.dump id x y z vx vy vz fx fy fz modify format float %.17g
"""


def write_data(job: Job) -> None:
    ids = np.arange(1, len(job.positions) + 1)
    with Path("start.data").open("w") as file:
        file.write(f"bench_md\n\n{len(ids)} atoms\n{len(job.mixture.masses)} atom types\n")
        file.writelines(
            f"0 {side:.17g} {axis}lo {axis}hi\n" for side, axis in zip(job.box, "xyz", strict=True)
        )
        np.savetxt(
            file,
            np.column_stack([ids, job.mixture.types + 1, job.positions]),
            "%d %d %.17g %.17g %.17g",
            header="\nAtoms\n",
            comments="",
        )
        np.savetxt(
            file,
            np.column_stack([ids, job.velocities]),
            "%d %.17g %.17g %.17g",
            header="\nVelocities\n",
            comments="",
        )


def parameter_commands(job: Job) -> str:
    masses = [f"mass {kind + 1} {mass!r}" for kind, mass in enumerate(job.mixture.masses)]
    pairs = [
        f"pair_coeff {a + 1} {b + 1} {' '.join(map(repr, own))}" for (a, b), own in job.mixture.pairs.items()
    ]
    return "\n".join(masses + pairs)


def main() -> None:
    job = read_job(sys.argv[2:])
    write_data(job)
    Path("run.in").write_text(
        SCRIPT.format(job=job, style=sys.argv[1], skin=0.3 * job.sigma, parameters=parameter_commands(job))
    )
    launcher = ["mpirun", "--oversubscribe", "-np", str(job.threads)] if job.threads > 1 else []
    if subprocess.run([*launcher, "lmp", "-in", "run.in", "-log", "run.log"], check=False).returncode != 0:
        sys.exit("LAMMPS failed")
    end = np.loadtxt("end.dump", skiprows=9, ndmin=2)
    end = end[np.argsort(end[:, 0])]
    (seconds,) = re.findall(r"Loop time of (\S+)", Path("run.log").read_text())
    job.finish(end[:, 1:4], end[:, 4:7], end[:, 7:], float(seconds))


if __name__ == "__main__":
    main()

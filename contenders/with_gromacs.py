"""Runs a job with double-precision GROMACS, in the current folder.

Its units (nm, ps, u, kJ/mol) are consistent, so reduced units pass through unchanged. States travel as
.trr, the one format that keeps every digit.
"""

import re
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
from exchange import Array, Job, read_job

# GROMACS rebuilds its list on a timer, and by default accepts a few missed pairs. This tolerance makes its
# buffer wide enough to miss none.
PARAMETERS = """\
integrator = md-vv
dt = {job.dt!r}
nsteps = {job.steps}
comm-mode = none
nstcalcenergy = {job.steps}
nstenergy = 0
nstlog = 0
nstxout = {job.steps}
nstvout = {job.steps}
nstfout = {job.steps}
verlet-buffer-tolerance = 1e-7
vdw-modifier = none
rvdw = {job.cutoff!r}
rcoulomb = {job.cutoff!r}
"""

TOPOLOGY = """\
[ defaults ]
1 2
[ atomtypes ]
LJ {job.mass!r} 0 A {job.sigma!r} {job.epsilon!r}
[ moleculetype ]
LJ 0
[ atoms ]
1 LJ 1 LJ LJ 1 0
[ system ]
bench_md
[ molecules ]
LJ {n}
"""

# A magic number and a title; the byte counts of ten blocks; atoms, step and an unused count; time and lambda.
FRAME_HEADER = struct.Struct(">3i12s10i3i2d")


def write_start(job: Job) -> None:
    n = len(job.positions)
    sizes = (0, 0, 72, 0, 0, 0, 0, 24 * n, 24 * n, 0)
    header = FRAME_HEADER.pack(1993, 13, 12, b"GMX_trn_file", *sizes, n, 0, 0, 0, 0)
    Path("start.trr").write_bytes(
        header + np.vstack([np.diag(job.box), job.positions, job.velocities]).astype(">f8").tobytes()
    )
    with Path("start.gro").open("w") as file:
        file.write(f"bench_md\n{n}\n")
        np.savetxt(file, np.hstack([job.positions, job.velocities]), "    1LJ      LJ    1" + "%15.10f" * 6)
        np.savetxt(file, [job.box], "%.17g")


def read_last_frame(n: int) -> Array:
    """Positions, velocities and forces."""
    return np.frombuffer(Path("run.trr").read_bytes()[-72 * n :], ">f8").astype(float).reshape(3, n, 3)


def gmx(*arguments: str) -> None:
    if subprocess.run(["gmx_d", "-quiet", *arguments], check=False).returncode != 0:
        sys.exit(f"GROMACS failed in {arguments[0]}")


def main() -> None:
    job = read_job(sys.argv[1:])
    write_start(job)
    Path("run.mdp").write_text(PARAMETERS.format(job=job))
    Path("run.top").write_text(TOPOLOGY.format(job=job, n=len(job.positions)))
    gmx(
        "grompp",
        "-f",
        "run.mdp",
        "-p",
        "run.top",
        "-c",
        "start.gro",
        "-t",
        "start.trr",
        "-o",
        "run.tpr",
        "-maxwarn",
        "1",
    )
    gmx(
        "mdrun",
        "-deffnm",
        "run",
        "-ntmpi",
        "1",
        "-ntomp",
        str(job.threads),
        "-nb",
        "cpu",
        "-noconfout",
        "-nobackup",
    )
    log = Path("run.log").read_text()
    print(*re.findall(r"^(?:GROMACS version|SIMD instructions):.*", log, re.MULTILINE), sep="\n")
    (seconds,) = re.findall(r"^ +Time: +\S+ +(\S+)", log, re.MULTILINE)
    positions, velocities, forces = read_last_frame(len(job.positions))
    job.finish(positions, velocities, forces, float(seconds))


if __name__ == "__main__":
    main()

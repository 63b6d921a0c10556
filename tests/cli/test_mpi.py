"""bench_md_mpi on real MPI, over loopback and shared memory. More ranks than cores test only correctness."""

import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from programs import (
    BRIEF,
    BUILD,
    LOCAL_MPI,
    bench_md,
    check_schema,
    iteration_rows,
    json_of,
    narrowest_simd_target,
    strict_json,
)

pytestmark = pytest.mark.skipif(not (BUILD / "bench_md_mpi").exists(), reason="needs MPI")
needs_cpus_0_and_1 = pytest.mark.skipif(not {0, 1} <= os.sched_getaffinity(0), reason="needs CPUs 0 and 1")

WALLED = {
    "box": [13, 12, 14],
    "species": [{"label": "A"}, {"label": "B", "epsilon": 0.6, "sigma": 0.9, "mass": 3}],
    "objects": [
        {"kind": "close_packed", "corner": [0.7, 0.7, 0.7], "size": [11.5, 10.5, 5], "spacing": 1.15},
        {
            "kind": "uniform",
            "species": "B",
            "count": 300,
            "corner": [0.6, 0.6, 0.6],
            "size": [11.8, 10.8, 12.8],
        },
    ],
    "temperature": 4,
    "external_force": [0.1, 0, -1],
    "thermostat": {"temperature": 3, "interval": 7},
    "dt": 0.004,
}


# Ranks on a few busy cores must sleep while they wait, and Open MPI need not pause before it ends a job.
# The loader would split a path at its spaces, so the libraries are named without one.
SEARCH = os.pathsep.join(filter(None, [str(BUILD / "tests"), os.environ.get("LD_LIBRARY_PATH")]))
QUICK_MPI = LOCAL_MPI | {"OMPI_MCA_odls_base_sigkill_timeout": "0", "LD_LIBRARY_PATH": SEARCH}
STAND_INS = "libmpi_stand_ins.so"


def mpi(ranks, *arguments, code=0, fault=None, prefix=(), env=None):
    preload = STAND_INS + (":libmpi_faults.so" if fault else "")
    variables = ["env", f"LD_PRELOAD={preload}", f"BENCH_MD_MPI_FAULT={fault}"]
    command = ["mpirun", "-np", str(ranks), *prefix, *variables, BUILD / "bench_md_mpi", *map(str, arguments)]
    environment = os.environ | QUICK_MPI | (env or {})
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=200)
    assert done.returncode == code, done.stderr[-2000:]
    return done


def messages(done):
    return [
        line for line in done.stderr.splitlines() if line.startswith("bench_md:") and "warning" not in line
    ]


def columns(path):
    return np.loadtxt(path, skiprows=2, usecols=range(1, 10))


def expect_the_single_process_run(folder, ranks, options, more=()):
    alone = json_of("run", *options, "--steps", 50, "--out", folder / "alone.xyz")
    spread = strict_json(
        mpi(
            ranks, "run", *options, *more, "--steps", 50, "--out", folder / "spread.xyz", "--json", "-"
        ).stdout
    )
    assert spread["variant"] == "mpi/cluster/aosoa/f64"
    assert np.abs(columns(folder / "spread.xyz") - columns(folder / "alone.xyz")).max() < 1e-8
    for part in ("final", "means", "lost"):
        assert spread[part] == pytest.approx(alone[part], rel=1e-9)
    return spread


@pytest.mark.parametrize("ranks", [1, 2, 3, 4, 8])
def test_forces_follow_the_single_process_run(tmp_path, ranks):
    expect_the_single_process_run(tmp_path, ranks, ["--n", 2916])


@pytest.mark.parametrize(
    ("ranks", "boundaries", "more"),
    [
        (8, "reflect,soft_wall,outflow", []),
        (4, "outflow,periodic,reflect", ["--decomposition", "1x2x2", "--threads", 3]),
        (4, "periodic", ["--decomposition", "1x4x1"]),
        (6, "periodic,periodic,soft_wall", ["--decomposition", "3x2x1", "--simd", "narrowest"]),
    ],
)
def test_every_boundary_with_a_mixture_a_field_and_a_thermostat(tmp_path, ranks, boundaries, more):
    more = [narrowest_simd_target() if word == "narrowest" else word for word in more]
    (tmp_path / "walled.json").write_text(json.dumps(WALLED))
    run = expect_the_single_process_run(
        tmp_path, ranks, ["--scenario", tmp_path / "walled.json", "--boundaries", boundaries], more
    )
    assert (run["lost"] > 0) == ("outflow" in boundaries)


def test_the_state_is_the_same_for_any_rank_count(tmp_path):
    for scenario in ("melt", "droplet"):
        bench_md("generate", "--scenario", scenario, "--n", 1001, "--out", tmp_path / "alone.xyz")
        mpi(3, "generate", "--scenario", scenario, "--n", 1001, "--out", tmp_path / "spread.xyz")
        assert (tmp_path / "spread.xyz").read_bytes() == (tmp_path / "alone.xyz").read_bytes()


@pytest.mark.parametrize("scenario", ["hot", "droplet"])
def test_5000_steps_lose_nothing(tmp_path, scenario):
    hot = {"lattice": {"kind": "fcc", "density": 0.8442, "temperature": 8}, "n": 500, "dt": 0.002}
    (tmp_path / "hot.json").write_text(json.dumps(hot))
    source = tmp_path / "hot.json" if scenario == "hot" else scenario
    run = strict_json(mpi(8, "run", "--scenario", source, "--n", 500, "--steps", 5000, "--json", "-").stdout)
    assert (run["final"]["n"], run["lost"]) == (500, 0)
    assert run["neighbor_builds"] > 200
    first, last = run["series"]
    assert abs(last["total"] - first["total"]) < 2e-3 * first["kinetic"]


def test_two_atoms_meet_across_a_corner_with_six_ranks_empty(tmp_path):
    (tmp_path / "two.txt").write_text(
        "2\n10\n0\n0.005\n9.5 9 9.5 1 0 0\n" + f"{9.5 + 2 / 3} {9 + 4 / 3} {9.5 + 4 / 3} 0 0 0\n"
    )
    run = strict_json(mpi(8, "run", "--scenario", tmp_path / "two.txt", "--json", "-").stdout)
    assert run["final"]["potential"] == pytest.approx(-0.0615234375, abs=1e-14)
    options = ["--steps", 5, "--benchmark_min_time=2x", "--benchmark_repetitions=1"]
    assert mpi(4, "--scenario", tmp_path / "two.txt", *options).stdout.count("mppis=") == 5


@pytest.mark.parametrize(
    ("fault", "code", "words"),
    [
        ("drop", 1, "of 864 particles"),
        ("double", 1, "864 of 864 particles, and the checksum of their ids has changed"),
        ("no_forces", 1, "wrong forces"),
        ("out_of_memory", 3, "out of memory"),
    ],
)
def test_a_fault_ends_all_ranks_with_one_message(fault, code, words):
    (message,) = messages(mpi(3, "run", "--n", 864, "--steps", 100, fault=fault, code=code))
    assert words in message


def test_a_halo_that_is_not_sent_again_gets_no_time():
    done = mpi(
        2, "--n", 864, "--benchmark_filter=force/mpi", "--benchmark_min_time=5x", fault="old_halo", code=1
    )
    assert "wrong forces" in done.stderr
    assert "mppis" not in done.stdout.lower()


def test_bad_input_ends_all_ranks_with_one_message():
    (message,) = messages(mpi(7, "run", "--n", 256, code=2))
    assert "the largest rank count that fits is 8; up to 7 it is 4" in message
    (message,) = messages(mpi(2, "run", "--n", 864, "--out", "/nowhere/a.xyz", code=2))
    assert "cannot write" in message


def test_benchmarks_agree_on_iterations_and_are_written_once(tmp_path):
    out = tmp_path / "out.json"
    done = mpi(3, "--n", 864, "--steps", 10, "--benchmark_min_time=0.003", f"--benchmark_out={out}")
    assert done.stdout.count("force: one force evaluation") == 1
    result = strict_json(out.read_text())
    check_schema(result, "result")
    rows = {row["scope"]: row for row in iteration_rows(result)}
    assert list(rows) == ["force", "neighbor", "integrate", "step", "kernel"]
    row = rows["kernel"]
    assert row["name"] == "kernel/mpi/cluster/aosoa/f64/melt/n:864/threads:1/ranks:3/steps:10/manual_time"
    assert row["compute_seconds"] + row["communication_seconds"] + row["wait_seconds"] == pytest.approx(
        1e-6 * row["real_time"]
    )
    assert row["imbalance"] >= 1
    assert row["flops"] > row["useful_flops"] > 0
    assert rows["integrate"]["bytes_exchanged"] == 0


def test_the_bytes_reported_are_those_that_mpi_was_given():
    def sent(steps):
        done = mpi(4, "run", "--n", 864, "--steps", steps, "--json", "-", fault="count")
        return sum(map(int, re.findall(r"sent (\d+)", done.stderr))), strict_json(done.stdout)["exchange"][
            "bytes_exchanged"
        ]

    # Outside the loop, the forces are evaluated once more than in a run of no steps.
    (before, _), (after, reported) = sent(0), sent(100)
    assert after - before == pytest.approx(reported * 1.01, rel=0.003)


def test_scaling_sweeps_ranks_and_predicts_the_bytes_counted_on_eight(tmp_path):
    options = [
        "--mode",
        "strong",
        "--n",
        4000,
        "--steps",
        60,
        "--ranks",
        "1,8",
        "--repetitions",
        1,
        "--latency",
        "2us",
        "--bandwidth",
        "10GB/s",
    ]
    bench_md(
        "scaling", *options, "--json", tmp_path / "ranks.json", env=QUICK_MPI | {"LD_PRELOAD": STAND_INS}
    )
    study = strict_json((tmp_path / "ranks.json").read_text())
    check_schema(study, "commands")
    eight = study["points"][1]
    assert (eight["p"], eight["decomposition"]) == (8, "2x2x2")
    if len(os.sched_getaffinity(0)) < 8:
        assert eight["oversubscribed"]
    assert eight["predicted_bytes"] == pytest.approx(eight["bytes_exchanged"], rel=0.05)
    model = study["projection"]
    assert (model["source"], model["weak"][-1]["p"], model["strong"][-1]["p"]) == ("modelled", 10000, 64)
    assert model["strong"][3]["bytes_per_step"] * 60 == pytest.approx(eight["bytes_exchanged"])
    bench_md("plot", "strong", tmp_path / "ranks.json", "--out", tmp_path / "strong.csv")
    assert "mpi/cluster" in (tmp_path / "strong.csv").read_text()


def two_ranks_on(first, second, folder):
    """A prefix that gives each of two ranks a CPU mask, as a launcher would."""
    script = folder / "bind"
    rank = "${OMPI_COMM_WORLD_RANK:-$PMI_RANK}"
    script.write_text(f'[ {rank} = 0 ] && exec taskset -c {first} "$@"\nexec taskset -c {second} "$@"\n')
    return ["sh", script]


@needs_cpus_0_and_1
@pytest.mark.parametrize(
    ("masks", "machine", "shared"),
    [
        (("1", "0"), "core:2 pu:1", False),
        (("1", "0,1"), "core:2 pu:1", True),
        (("1", "0"), "core:1 pu:2", True),
    ],
)
def test_ranks_pin_their_threads_unless_they_share_a_core(tmp_path, monkeypatch, masks, machine, shared):
    monkeypatch.delenv("OMP_PROC_BIND", raising=False)
    prefix = [*two_ranks_on(*masks, tmp_path), "env", f"HWLOC_SYNTHETIC={machine}"]
    done = mpi(2, *BRIEF, "--benchmark_filter=force/mpi", "--benchmark_format=json", prefix=prefix)
    result = strict_json(done.stdout)["bench_md"]
    assert ("shared_cores" in [warning["kind"] for warning in result["warnings"]]) == shared
    assert done.stderr.count("2 of 2 ranks overlap") == shared
    assert result["thread_placement"] == [{"threads": 1, "cpus": None if shared else [1]}]


def test_threads_are_refused_if_mpi_does_not_grant_them():
    for command in ("run", "validate"):
        (message,) = messages(mpi(2, command, "--n", 500, "--threads", 2, fault="no_threads", code=3))
        assert "MPI_THREAD_FUNNELED" in message
    mpi(2, "run", "--n", 500, "--steps", 1, fault="no_threads")


TWO_RANKS = ["scaling", "--mode", "strong", "--n", 500, "--steps", 2, "--ranks", 2, "--repetitions", 1]


@pytest.mark.skipif(not shutil.which("ompi_info"), reason="needs Open MPI")
@needs_cpus_0_and_1
def test_the_launcher_gives_ranks_their_own_cores_and_others_stay_out_of_the_fits():
    bound = json_of(*TWO_RANKS, env=QUICK_MPI)
    assert bound["points"][1]["oversubscribed"] == (bound["cpu"]["cores"] < 2)
    done = bench_md(*TWO_RANKS, "--launcher", "mpirun --bind-to none", "--json", "-", env=QUICK_MPI)
    unbound = strict_json(done.stdout)
    assert (unbound["points"][1]["oversubscribed"], unbound["fit"]["points"]) == (True, 0)
    assert "p = 2: ranks with overlapping CPU masks, and kept out of the fits" in unbound["notes"]
    assert "ranks overlap" in done.stderr


# The version lines are those of Open MPI 4.1.4's mpirun and mpiexec, and of MPICH 4.0.2.
@pytest.mark.parametrize(
    ("launcher", "version", "flags"),
    [
        ("mpirun", "mpirun (Open MPI) 4.1.4", "-np 1 --map-by slot:PE=4 --bind-to core"),
        ("mpiexec", "mpiexec (OpenRTE) 4.1.4", "-np 1 --map-by slot:PE=4 --bind-to core"),
        ("mpirun", "HYDRA build details:", "-np 1 -bind-to core:4"),
        ("mpirun", "Another MPI", "-np 1"),
        ("mpirun --map-by numa", "mpirun (Open MPI) 4.1.4", "--map-by numa -np 1"),
        ("srun --mpi=pmix", "", "--mpi=pmix -n 1 -c 4 --hint=nomultithread"),
        ("srun --cpu-bind=cores", "", "--cpu-bind=cores -n 1 -c 4"),
        ("aprun -n {ranks} -d {threads}", "", "-n 1 -d 4"),
    ],
)
def test_each_launcher_gets_its_own_flags(tmp_path, launcher, version, flags):
    script = tmp_path / launcher.split()[0]
    script.write_text(
        f'#!/bin/sh\n[ "$1" = --version ] && echo "{version}" && exit\nprintf "%s " "$@" > "$0.log"\nexit 1\n'
    )
    script.chmod(0o755)
    search = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    bench_md(*TWO_RANKS, "--threads", 4, "--launcher", launcher, env=search, code=3)
    assert script.with_suffix(".log").read_text().startswith(f"{flags} {BUILD.resolve()}/bench_md_mpi ")


def test_the_droplet_is_balanced_over_eight_ranks_and_follows_the_single_process_run(tmp_path):
    run = expect_the_single_process_run(tmp_path, 8, ["--scenario", "droplet", "--n", 8000])
    assert 1 <= run["exchange"]["work_imbalance"] < 1.2


@pytest.mark.parametrize("ranks", [2, 8])
def test_a_pair_table_follows_the_single_process_run(tmp_path, ranks):
    expect_the_single_process_run(tmp_path, ranks, ["--scenario", "kob_andersen", "--n", 2048])

import os
import subprocess

import numpy as np
import pytest

from programs import BRIEF, BUILD, bench_md, check_schema, json_of

TWO_ATOMS = "2\n{side}\n0\n0.005\n1 1 1 0 0 0\n{x} 1 1 0 0 0\n"


def test_list_has_the_designed_variants():
    document = json_of("list")
    check_schema(document, "commands")
    backends = {
        "naive": "serial omp",
        "pairlist": "serial",
        "pairlist_atomic": "omp",
        "pairlist_private": "omp",
    }
    backends |= dict.fromkeys(["map27", "verlet_half", "verlet_full"], "serial omp")
    expected = {
        f"{b}/{name}/{layout}/f64"
        for name, on in backends.items()
        for b in on.split()
        for layout in ("aos", "soa")
    }
    assert expected | {"omp/cluster/aosoa/f64"} <= {v["name"] for v in document["variants"] if v["available"]}


def test_run_evaluates_two_atoms(tmp_path):
    (tmp_path / "two.txt").write_text(TWO_ATOMS.format(side=10, x=3))
    run = json_of("run", "--scenario", "two.txt", "--out", "end.xyz", cwd=tmp_path)
    check_schema(run, "commands")
    assert (run["n"], run["steps"], run["variant"]) == (2, 0, "omp/cluster/aosoa/f64")
    assert run["final"]["potential"] == pytest.approx(-0.0615234375, abs=1e-15)
    assert run["final"]["potential_shifted"] == pytest.approx(
        -0.0615234375 - 4 * (2.5**-12 - 2.5**-6), abs=1e-15
    )
    assert np.loadtxt(tmp_path / "end.xyz", skiprows=2, usecols=7) == pytest.approx(
        [0.181640625, -0.181640625]
    )


@pytest.mark.parametrize("extension", ["txt", "xyz"])
def test_a_run_continues_from_its_own_output(tmp_path, extension):
    half = tmp_path / f"half.{extension}"
    bench_md("run", "--n", 500, "--steps", 20, "--dt", 0.003, "--out", half)
    resumed = json_of("run", "--scenario", half, "--steps", 20)["final"]
    assert resumed == pytest.approx(
        json_of("run", "--n", 500, "--steps", 40, "--dt", 0.003)["final"], rel=1e-10
    )


def test_generate_depends_on_the_seed_and_not_on_the_threads(tmp_path):
    def state(seed, threads):
        out = tmp_path / "state.xyz"
        bench_md(
            "generate",
            "--scenario",
            "liquid",
            "--n",
            777,
            "--seed",
            seed,
            "--out",
            out,
            env={"OMP_NUM_THREADS": threads},
        )
        return out.read_text()

    assert state(1, "1") == state(1, "3") != state(2, "1")
    assert state(1, "1").startswith("777\n")


def test_a_million_particles_fit_in_a_gigabyte():
    child = subprocess.Popen(
        [BUILD / "bench_md", "run", "--n", "1000000", "--steps", "20"], stdout=subprocess.DEVNULL
    )
    _, child.returncode, usage = os.wait4(child.pid, 0)
    assert child.returncode == 0
    assert 100e6 < usage.ru_maxrss * 1024 < 1e9


def test_validate_passes_every_variant():
    document = json_of("validate", "--n", 256, "--steps", 50)
    check_schema(document, "commands")
    assert {row["status"] for row in document["variants"] if not row["name"].startswith("cuda")} == {"passed"}


def test_machine_measures_ceilings():
    document = json_of("machine", "--threads", 1)
    check_schema(document, "commands")
    assert {"peak_f64", "peak_f32", "scalar_f64", "dram"} <= {
        ceiling["name"] for ceiling in document["ceilings"]
    }


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--benchmark_filter=force/omp/clustr", ["matches no benchmark", "'force/omp/cluster'"]),
        ("--benchmark_filter=(", ["regular expression"]),
        ("--benchmark_filtr=force", ["'--benchmark_filter'"]),
        ("--benchmark_format=xml", ["--benchmark_format"]),
        ("--benchmark_repetitions=0", ["--benchmark_repetitions"]),
        ("--benchmark_min_time=soon", ["--benchmark_min_time"]),
        ("--benchmark_out=/no/such/folder.json", ["/no/such/folder.json"]),
        ("--suite papr", ["'paper'"]),
        ("--scenario mlet", ["'melt'"]),
        ("--n 32,000", ["--n", "comma"]),
        ("--n 0", ["--n"]),
        ("--threads -1", ["--threads"]),
        ("--thread 1", ["'--threads'"]),
        ("--steps 0 --benchmark_filter=kernel", ["0 steps"]),
        ("--n 100000 --benchmark_filter=serial/naive/", ["not sensible"]),
        ("lst", ["'list'"]),
        ("--n 500 run", ["follow its name"]),
        ("run --benchmark_filter=x", ["--benchmark_filter"]),
        ("run --variant omp/cluster/aosoa/f65", ["'omp/cluster/aosoa/f64'"]),
        ("run --dt nan", ["--dt"]),
        ("run --n 1e12", ["--n"]),
        ("run --n 4", ["exceeds half the box"]),
        ("run --out /tmp/state.pdb", ["unknown state format"]),
        ("run --json /no/such/folder.json", ["/no/such/folder.json"]),
        ("run --simd avx9", ["--simd"]),
        ("generate", ["--out"]),
    ],
)
def test_bad_usage_is_exit_2_with_the_cause(arguments, words):
    done = bench_md(*arguments.split(), code=2)
    assert not done.stdout
    for word in words:
        assert word in done.stderr


@pytest.mark.parametrize("command", [["run"], ["validate"], ["--benchmark_filter=force/omp"]])
@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TWO_ATOMS.format(side=4.9, x=3), ["2.5", "4.9"]),
        (TWO_ATOMS.format(side=10, x=1), ["particles 1 and 2"]),
        (TWO_ATOMS.format(side=10, x="nan"), ["bad.txt:6:"]),
    ],
)
def test_bad_states_are_exit_2(tmp_path, command, content, words):
    (tmp_path / "bad.txt").write_text(content)
    message = bench_md(*command, "--scenario", tmp_path / "bad.txt", code=2).stderr
    assert all(word in message for word in words)


def test_a_misspelt_suite_names_its_line(tmp_path):
    (tmp_path / "suite.json").write_text(
        '{"sweeps": [\n{"scenario": "melt",\n"scopes": ["force",\n"kernal"]}]}'
    )
    message = bench_md("--suite", tmp_path / "suite.json", code=2).stderr
    assert "suite.json:4:" in message
    assert "'kernel'" in message


def test_a_refused_command_leaves_the_earlier_result_alone(tmp_path):
    out = tmp_path / "result.json"
    out.write_text("earlier")
    bench_md(*BRIEF, f"--benchmark_out={out}", "--benchmark_filter=nothing", code=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_help_has_examples():
    for command in ([], ["run"], ["generate"], ["validate"], ["machine"], ["plot"]):
        assert "Example" in bench_md(*command, "--help").stdout

import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from programs import BRIEF, BUILD, ROOT, bench_md, benchmark, check_schema, json_of

SHIPPED = json_of("list")["contenders"]
ONCE = ["--benchmark_repetitions=1", "--benchmark_min_time=1x"]
MANUAL = (ROOT / "docs/peers.md").read_text()


def block(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.S)[1]


def described(folder, **fields):
    (folder / "mine.json").write_text(
        json.dumps({"input": "txt", "output": "txt", "loop_seconds": r"loop: (\S+)"} | fields)
    )
    return "--contender", folder / "mine.json", "--benchmark_filter=external/mine", *ONCE


def compiled(folder, source):
    (folder / "plain.c").write_text(source)
    subprocess.run(["cc", "-O2", "plain.c", "-o", "plain", "-lm"], cwd=folder, check=True)
    (folder / "plain.json").write_text(block("json"))
    return "--contender", folder / "plain.json", "--threads", 1, *ONCE


@pytest.mark.parametrize("contender", SHIPPED, ids=lambda contender: contender["name"])
def test_a_shipped_contender_ends_where_we_do(contender, tmp_path):
    check_schema(
        json.loads((ROOT / f"configs/contenders/{contender['name'].split('/')[1]}.json").read_text()),
        "contender",
    )
    if not contender["available"]:
        pytest.skip(contender["reason"])
    lattice = {"kind": "fcc", "density": 0.65, "temperature": 1.2, "aspect": [1, 1.1, 1.5]}
    species = {"epsilon": 0.8, "sigma": 1.05, "mass": 1.7}
    (tmp_path / "odd.json").write_text(
        json.dumps({"lattice": lattice, "species": species, "n": 1, "cutoff": 2.6})
    )
    arguments = ["--scenario", tmp_path / "odd.json", "--n", 901, "--steps", 43, "--threads", 2, *ONCE]
    (row,) = benchmark(f"--benchmark_filter={contender['name']}", *arguments)["bench_md"]["summary"]
    assert row["force_error"] <= 1e-10
    assert row["trajectory_error"] <= 1e-8
    assert "unknown" not in row["facts"].values()
    assert "gflops" not in row


@pytest.mark.parametrize("flags", [[], ["--cutoff", 2.3], ["--units", "real", "--dt", 0.1]])
def test_lammps_takes_a_pair_table(flags):
    if not next(one for one in SHIPPED if "/lammps_opt/" in one["name"])["available"]:
        pytest.skip("needs LAMMPS")
    arguments = ["--scenario", "kob_andersen", "--n", 500, "--steps", 30, "--threads", 1, *flags, *ONCE]
    (row,) = benchmark("--benchmark_filter=external/lammps_opt", *arguments)["bench_md"]["summary"]
    assert row["force_error"] <= 1e-10
    assert row["trajectory_error"] <= 1e-8


def test_the_manuals_example_in_a_folder_with_an_awkward_name(tmp_path):
    folder = tmp_path / "my $(files) {output}"
    folder.mkdir()
    arguments = [
        *compiled(folder, block("c")),
        "--benchmark_filter=kernel/(external/plain|omp/cluster/aosoa/f64)",
    ]
    rows = {row["variant"]: row for row in benchmark(*arguments)["bench_md"]["summary"]}
    theirs, ours = rows["external/plain/own/f64"], rows["omp/cluster/aosoa/f64"]
    assert theirs["over_default"]["ratio"] == pytest.approx(theirs["seconds"] / ours["seconds"])
    assert theirs["force_error"] is None
    assert "its loop time over that of omp/cluster" in bench_md(*BRIEF, *arguments).stdout


@pytest.mark.parametrize(
    ("right", "wrong", "steps"),
    [
        ("48 * s6", "48.001 * s6", 30),
        ("step < steps", "step + 1 < steps", 30),
        ("step < steps", "step < 0", 5000),
        ("%.17g%c", "%.6g%c", 30),
    ],
)
def test_a_wrong_program_gets_no_time(tmp_path, right, wrong, steps):
    arguments = compiled(tmp_path, block("c").replace(right, wrong))
    (row,) = benchmark(*arguments, "--steps", steps, "--benchmark_filter=external/plain", code=1)[
        "benchmarks"
    ]
    assert "wrong final state" in row["error_message"]
    assert "real_time" not in row


def test_wrong_forces_in_a_right_state_are_caught(tmp_path):
    script = (ROOT / "contenders/in_numpy.py").read_text().replace("v.T, f.T", "v.T, f.T * (1 + 1e-8)")
    (tmp_path / "wrong.py").write_text(script)
    command = [
        sys.executable,
        "-B",
        "{here}/wrong.py",
        "{input}",
        "{output}",
        "{steps}",
        "{dt}",
        "{cutoff}",
        "1",
    ]
    arguments = described(
        tmp_path,
        command=command,
        input="xyz",
        output="xyz",
        environment={"PYTHONPATH": str(ROOT / "contenders")},
    )
    assert "wrong forces" in bench_md(*BRIEF, *arguments, code=1).stderr


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("echo no licence; exit 7", "exited with 7; its output ends:\n  no licence"),
        ("echo loop: 1", "wrote no final state"),
    ],
)
def test_a_failing_program_is_quoted(tmp_path, script, words):
    assert words in bench_md(*BRIEF, *described(tmp_path, command=["sh", "-c", script]), code=1).stderr


def stubborn(folder, **fields):
    """It and its child ignore SIGTERM."""
    script = 'trap "" TERM; sleep 600 & echo $$ $! > "$0/pids.tmp"; mv "$0/pids.tmp" "$0/pids"; wait'
    return described(folder, command=["sh", "-c", script, "{here}"], **fields)


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def all_gone(folder):
    def alive(pid):
        try:
            return Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
        except (FileNotFoundError, ProcessLookupError):
            return False

    return not any(map(alive, (folder / "pids").read_text().split()))


def test_a_time_out_ends_the_program_and_its_children(tmp_path):
    assert "stopped after 1 s" in bench_md(*BRIEF, *stubborn(tmp_path, timeout_seconds=1), code=1).stderr
    wait_for(lambda: all_gone(tmp_path))


def test_so_does_ending_the_harness(tmp_path):
    command = [BUILD / "bench_md", *BRIEF, *map(str, stubborn(tmp_path))]
    with subprocess.Popen(
        command,
        stderr=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        env={"TMPDIR": tmp_path, "PATH": "/usr/bin:/bin"},
    ) as harness:
        wait_for((tmp_path / "pids").exists)
        harness.terminate()
    assert harness.returncode == -signal.SIGTERM
    wait_for(lambda: all_gone(tmp_path))


def test_a_missing_program_is_skipped_with_how_to_get_it(tmp_path):
    arguments = described(tmp_path, command=["no-such-program"], install="ask Julia")
    assert "to get it: ask Julia" in bench_md(*BRIEF, *arguments, code=3).stderr
    assert (
        "ask Julia"
        in bench_md(*BRIEF, *arguments, "--benchmark_filter=kernel/(external/mine|omp/cluster)").stderr
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"command": "lmp -in {input}"}, "a list of arguments"),
        ({"command": ["lmp", "{inptu}"]}, "did you mean 'input'"),
        ({"command": ["lmp"], "loop_seconds": "Loop"}, "(group)"),
        ({"command": ["lmp"], "timeout": 1}, "'timeout_seconds'"),
    ],
)
def test_a_bad_description_names_the_cause(tmp_path, fields, words):
    message = bench_md(*described(tmp_path, **fields), code=2).stderr
    assert "mine.json:1:" in message
    assert words in message


def test_external_programs_join_only_where_asked():
    assert "external" not in bench_md("--benchmark_list_tests").stdout
    assert (
        "kernel/external/lammps_opt/aos/f64/melt/n:32000/threads:2/"
        in bench_md("--suite", "peers", "--benchmark_list_tests").stdout
    )

import csv
import json
import os
import pty
import re
import statistics
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from programs import (
    BRIEF,
    BUILD,
    ROOT,
    bench_md,
    benchmark,
    check_schema,
    iteration_rows,
    json_of,
    strict_json,
)

CLUSTER = "--benchmark_filter=force/omp/cluster/aosoa/f64"
COMPARE = Path("/usr/share/benchmark/compare.py")


@pytest.fixture(scope="module")
def result_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("result") / "all.json"
    bench_md(*BRIEF, "--threads", "2", "--benchmark_repetitions=2", f"--benchmark_out={path}")
    return path


@pytest.fixture(scope="module")
def result(result_file):
    return strict_json(result_file.read_text())


def test_every_variant_is_measured_in_every_scope_that_applies(result):
    check_schema(result, "result")
    variants = [variant["name"] for variant in json_of("list")["variants"] if variant["available"]]
    scopes = ["force", "neighbor", "integrate", "step", "kernel", "e2e"]
    expected = {(s, v) for s in scopes for v in variants if not (s == "neighbor" and "/naive" in v)}
    assert {(row["scope"], row["variant"]) for row in iteration_rows(result)} == expected
    for row in iteration_rows(result):
        assert row["name"].startswith(
            f"{row['scope']}/{row['variant']}/melt/n:500/threads:{row['thread_count']}/"
        )
        assert row["force_error"] <= (1e-10 if row["variant"].endswith("f64") else 1e-4)
        assert row["mppis"] == pytest.approx(row["pairs"] / row["real_time"], rel=1e-6)
        assert row["operational_intensity"] == pytest.approx(row["flops"] / row["bytes_streamed"])


def test_the_schema_can_fail(result):
    broken = json.loads(json.dumps(result))
    del iteration_rows(broken)[0]["flops_source"]
    with pytest.raises(jsonschema.ValidationError):
        check_schema(broken, "result")


def test_all_variants_are_credited_with_the_same_pairs(result):
    pairs = {
        scope: {row["pairs"] for row in iteration_rows(result) if row["scope"] == scope}
        for scope in ("force", "step", "kernel")
    }
    assert all(len(counts) == 1 for counts in pairs.values())
    assert pairs["kernel"].pop() == pytest.approx(5 * pairs["step"].pop())


def test_pairs_and_flops_match_an_independent_count(tmp_path):
    state = tmp_path / "state.xyz"
    bench_md("run", "--n", 500, "--steps", 100, "--out", state)
    positions = np.loadtxt(state, skiprows=2, usecols=(1, 2, 3))
    side = (500 / 0.8442) ** (1 / 3)
    apart = positions[:, None] - positions
    pairs = (np.sum(np.linalg.norm(apart - side * np.round(apart / side), axis=2) < 2.5) - 500) / 2
    rows = iteration_rows(
        benchmark("--scenario", state, "--benchmark_filter=force/serial/(naive|pairlist)/aos/f64")
    )
    by_algorithm = {row["variant"].split("/")[1]: row for row in rows}
    assert by_algorithm["naive"]["pairs"] == pairs
    assert by_algorithm["naive"]["pair_visits"] == 500 * 499 / 2
    assert by_algorithm["pairlist"]["flops"] == by_algorithm["pairlist"]["useful_flops"] == 24 * pairs


def test_the_summary_follows_from_the_rows(result):
    summary = {row["name"]: row for row in result["bench_md"]["summary"]}
    for name, row in summary.items():
        times = [raw["real_time"] * 1e-6 for raw in iteration_rows(result) if raw["name"] == name]
        assert row["seconds"] == pytest.approx(statistics.median(times))
        assert row["seconds_max"] == pytest.approx(max(times))
        assert row["speedup"] == pytest.approx(summary[row["baseline"]]["seconds"] / row["seconds"])


def test_the_step_scope_keeps_its_series_and_percentiles(result):
    row = next(row for row in result["bench_md"]["summary"] if row["scope"] == "step")
    raw = [raw for raw in iteration_rows(result) if raw["name"] == row["name"]]
    assert [len(series) for series in row["step_seconds"]] == [5, 5]
    assert [r["p90_seconds"] for r in raw] == pytest.approx(
        [np.quantile(s, 0.9) for s in row["step_seconds"]]
    )


@pytest.mark.skipif(not COMPARE.exists(), reason="needs libbenchmark-tools")
def test_google_benchmarks_compare_reads_the_file(result_file, tmp_path):
    slower = json.loads(result_file.read_text())
    for row in slower["benchmarks"]:
        row["real_time"] *= 1.5
    (tmp_path / "slower.json").write_text(json.dumps(slower))
    command = [sys.executable, COMPARE, "--no-color", "benchmarks", result_file, tmp_path / "slower.json"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert "+0.5000" in next(line for line in lines if line.startswith("force/omp/cluster/aosoa/f64"))


def test_the_console_ends_with_a_ranking():
    lines = bench_md(*BRIEF, "--benchmark_filter=force/serial/(naive|pairlist)/aos/f64").stdout.splitlines()
    assert lines[-3].split() == ["variant", "threads", "time", "range", "MPPIS", "speed-up", "force", "error"]
    assert "1.00x" in next(line for line in lines[-2:] if "naive" in line and line.endswith("baseline"))


def test_csv_rows_share_one_header(tmp_path):
    out = tmp_path / "rows.csv"
    bench_md(
        *BRIEF,
        "--benchmark_filter=(force|step)/omp/cluster",
        f"--benchmark_out={out}",
        "--benchmark_out_format=csv",
    )
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert {row["name"].split("/")[0] for row in rows} == {"force", "step"}
    assert all(row["mppis"] and None not in row for row in rows)


def test_googles_flags_work():
    rows = benchmark(
        CLUSTER, "--benchmark_min_time=7x", "--benchmark_repetitions=1", "--benchmark_time_unit=ms"
    )
    assert [(row["iterations"], row["time_unit"]) for row in rows["benchmarks"]] == [(7, "ms")]
    result = benchmark(
        CLUSTER,
        "--benchmark_min_time=0.001s",
        "--benchmark_report_aggregates_only",
        "--benchmark_context=a=b",
    )
    assert not iteration_rows(result)
    assert result["context"]["a"] == "b"
    assert result["bench_md"]["summary"][0]["repetitions"] == 3
    assert len(iteration_rows(benchmark(CLUSTER, env={"BENCHMARK_REPETITIONS": "4"}))) == 4
    assert "force/" not in bench_md("--benchmark_list_tests", "--benchmark_filter=-^force").stdout


def test_listed_names_are_the_measured_ones(result):
    listed = bench_md(
        *BRIEF, "--threads", "2", "--benchmark_list_tests", "--benchmark_filter=/(omp|serial)/"
    ).stdout
    assert set(listed.split()) <= {row["name"] for row in iteration_rows(result)}
    assert listed


def test_paper_reaches_a_million_but_not_with_all_pairs():
    done = bench_md("--suite", "paper", "--benchmark_list_tests")
    assert "force/omp/cluster/aosoa/f64/liquid/n:1000000/" in done.stdout
    assert "force/serial/naive/aos/f64/liquid/n:1000/" in done.stdout
    assert "naive/aos/f64/liquid/n:1000000/" not in done.stdout
    assert "not sensible above" in done.stderr


def test_shipped_configs_follow_their_schemas():
    for kind in ("scenario", "suite"):
        files = list((ROOT / f"configs/{kind}s").glob("*.json"))
        assert {file.stem for file in files} == {entry["name"] for entry in json_of("list")[f"{kind}s"]}
        for file in files:
            check_schema(json.loads(file.read_text()), kind)


def test_a_users_suite_and_scenario_with_awkward_names(tmp_path):
    name = 'a/b "$x" <i>\u00e9'
    lattice = {"kind": "fcc", "density": 0.7, "temperature": 1, "aspect": [1, 1, 2]}
    (tmp_path / "my box.json").write_text(
        json.dumps({"name": name, "lattice": lattice, "n": 500, "species": {"mass": 2}})
    )
    sweep = {
        "scenario": "my box.json",
        "scopes": ["e2e"],
        "variants": ["omp/cluster/aosoa/f64"],
        "threads": [1],
    }
    (tmp_path / "suite.json").write_text(json.dumps({"repetitions": 1, "sweeps": [sweep]}))
    (row,) = benchmark("--suite", tmp_path / "suite.json")["benchmarks"]
    assert row["scenario"] == name
    assert row["name"].split("/")[5] == name.replace("/", "_")


def test_a_lattice_given_as_a_file_draws_a_warning(tmp_path):
    bench_md("generate", "--n", 500, "--out", tmp_path / "lattice.xyz")
    assert "thermalise" in bench_md(*BRIEF, CLUSTER, "--scenario", tmp_path / "lattice.xyz").stderr
    assert "thermalise" not in bench_md(*BRIEF, CLUSTER).stderr


def test_progress_shows_on_a_terminal_only():
    reader, terminal = pty.openpty()
    command = [BUILD / "bench_md", *BRIEF, CLUSTER]
    subprocess.run(
        command, stdout=subprocess.DEVNULL, stderr=terminal, check=True, env=os.environ | {"TERM": "xterm"}
    )
    assert re.search(rb"\] 3/3, \S+ left  force/omp/cluster", os.read(reader, 65536))
    assert "\033" not in bench_md(*BRIEF, CLUSTER).stderr

import json
import os

import pytest

from programs import BRIEF, ROOT, bench_md, benchmark, check_schema, iteration_rows, json_of

needs_papi = pytest.mark.skipif(
    "BENCH_MD_HAVE_SDE" not in os.environ, reason="needs PAPI and its sde library"
)
FAULTY = {"program": "tests/bench_md_faulty"}
CLUSTER = "--benchmark_filter=force/omp/cluster/aosoa/f64"
METERED = ["--benchmark_filter=(force|step|e2e)/omp/metered", "--threads", 1, "--benchmark_repetitions=1"]
FLOPS, LINES = "sde:::fake::FLOPS", "sde:::fake::LINES"


def recipe(folder, **metrics):
    check_schema(metrics, "counters")
    (folder / "mine.json").write_text(json.dumps(metrics))
    return "--recipe", folder / "mine.json"


def test_shipped_recipes_follow_their_schema():
    for file in (ROOT / "configs/counters").glob("*.json"):
        check_schema(json.loads(file.read_text()), "counters")


@needs_papi
def test_counts_go_through_papi_and_are_per_iteration(tmp_path):
    mine = recipe(
        tmp_path,
        flops={FLOPS: 1},
        dram_proxy={LINES: 64},
        instructions={FLOPS: 2},
        cycles={FLOPS: 2, LINES: 100},
    )
    result = benchmark(*METERED, *mine, "--counters", "papi", **FAULTY)
    force, step, e2e = iteration_rows(result)
    assert (force["flops"], force["dram_bytes"], force["cpi"]) == (1000, 640, 1.5)
    assert (force["flops_source"], force["dram_source"]) == ("papi", "papi_proxy")
    assert force["model_flops"] == force["useful_flops"]
    assert (step["flops"], e2e["flops"]) == (1_001_000, 5_005_000)
    metrics = {metric["name"]: metric for metric in result["bench_md"]["counters"]["metrics"]}
    assert metrics["flops"]["calibration_error"] == 0


@needs_papi
def test_a_recipe_that_fails_its_calibration_is_not_trusted(tmp_path):
    mine = recipe(tmp_path, flops={FLOPS: 1.05}, dram_proxy={LINES: 64})
    row = iteration_rows(benchmark(*METERED, *mine, **FAULTY))[0]
    assert (row["flops_source"], row["dram_source"], row["flops"]) == (
        "model",
        "papi_proxy",
        row["model_flops"],
    )
    assert "off by +5.0%" in bench_md(*BRIEF, *METERED, *mine, "--counters", "papi", code=3, **FAULTY).stderr
    mine = recipe(tmp_path, flops={FLOPS: 1}, dram_proxy={LINES: 32})
    text = bench_md("machine", "--threads", 1, *mine, **FAULTY).stdout
    assert "works; calibration error +0.00%" in text
    assert "off by -50.0%" in text


def test_without_counters_auto_says_why_and_papi_is_exit_3(tmp_path):
    mine = recipe(tmp_path, flops={"NO_SUCH_EVENT": 1})
    assert "modelled instead" in bench_md(*BRIEF, CLUSTER, *mine).stderr
    assert not bench_md(*BRIEF, CLUSTER, *mine, "--counters", "papi", code=3).stdout
    assert "modelled" not in bench_md(*BRIEF, CLUSTER, *mine, "--counters", "model").stderr


def test_off_reports_no_flops_or_bytes():
    row = iteration_rows(benchmark(CLUSTER, "--counters", "off"))[0]
    assert row["mppis"] > 0
    assert not {"flops", "flops_source", "dram_bytes", "operational_intensity"} & row.keys()


def test_a_misspelt_recipe_names_its_line(tmp_path):
    (tmp_path / "mine.json").write_text('{\n"flop": {"A": 1}}')
    assert (
        "mine.json:2: unknown key 'flop'; did you mean 'flops'"
        in bench_md("--recipe", tmp_path / "mine.json", code=2).stderr
    )


def test_hardware_agrees_with_the_model_where_there_is_any():
    flops = json_of("machine", "--threads", 1)["counters"]["metrics"][0]
    if flops["calibration_error"] is None:
        pytest.skip(flops["reason"])
    assert flops["usable"], flops["reason"]
    row = iteration_rows(benchmark(CLUSTER, "--counters", "auto", "--n", 4000))[0]
    assert row["flops_source"] == "papi"
    # Some CPUs also count comparisons and minima.
    assert 0.8 < row["flops"] / row["model_flops"] < 1.25

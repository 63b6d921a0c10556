"""Counts under Valgrind: on work that is known, against the models, and as a gate."""

import json
import platform
import shutil
from pathlib import Path

import pytest

from programs import BUILD, bench_md, check_schema, json_of

pytestmark = pytest.mark.skipif(
    not shutil.which("valgrind") or not (BUILD / "tests/bench_md_known").exists(), reason="needs Valgrind"
)
needs_avx2 = pytest.mark.skipif(
    platform.machine() != "x86_64" or "avx2" not in Path("/proc/cpuinfo").read_text(), reason="needs AVX2"
)

KNOWN = {"program": "tests/bench_md_known"}
SMALL = ["--n", 256, "--threads", 1, "--benchmark_min_time=2x", "--benchmark_repetitions=1"]
SMALL_CACHES = {
    "HWLOC_SYNTHETIC": "package:1 l3:1(size=1048576) l2:2(size=262144) l1d:1(size=16384) core:1 pu:1"
}


def simulated(*arguments, **options):
    done = bench_md(*SMALL, "--counters", "simulate", "--benchmark_format=json", *arguments, **options)
    result = json.loads(done.stdout)
    check_schema(result, "result")
    return result, done.stderr


@pytest.fixture(scope="module")
def known():
    extras = "--axis=extra=none,arithmetic,l2,l3,dram,coins,avx512,wrong"
    result, notes = simulated(
        "--benchmark_filter=force/serial/known", extras, "--no-ceilings", env=SMALL_CACHES, **KNOWN
    )
    return {row["axes"]["extra"]: row for row in result["bench_md"]["summary"]}, notes


def added_by(known, extra):
    rows, _ = known
    return {name: n - rows["none"]["simulated"][name] for name, n in rows[extra]["simulated"].items()}


@needs_avx2
def test_each_kind_of_operation_is_counted_exactly(known):
    added = added_by(known, "arithmetic")
    each_round = {
        "flops_f64_256": 8,
        "flops_f64_128": 2,
        "flops_f64_scalar": 1,
        "flops_f32_256": 8,
        "flops_f32_128": 4,
        "flops_f32_scalar": 0,
        "divisions_f64_scalar": 1,
        "divisions_f32_128": 1,
        "gathers": 1,
        "gathered_doubles": 4,
        "atomics": 1,
    }
    assert {name: added[name] / 1000 for name in each_round} == each_round
    # Choosing the work by its name takes a few instructions too.
    assert added["instructions"] == pytest.approx(13_000, abs=200)
    assert added["slots"] == pytest.approx(12_000, abs=200)
    assert added["l1_bytes"] == pytest.approx(88_000, abs=500)


@pytest.mark.parametrize(("level", "kibibytes"), [("l2", 64), ("l3", 640), ("dram", 5120)])
def test_a_stream_passes_through_the_levels_down_to_the_one_that_holds_it(known, level, kibibytes):
    rows, _ = known
    added, size = added_by(known, level), kibibytes * 1024
    assert added["l1_bytes"] == pytest.approx(size, rel=0.01)
    levels = ["l2", "l3", "dram"]
    # Both halves are fetched, and one is written back. The stream also evicts the variant's own arrays.
    own_arrays = 3 * rows["none"]["l2_bytes"]
    # The call ends with the stream, so half of L1 holds lines that are written back only after it.
    least = min(0.98 * 1.5 * size, 1.5 * size - 16384 / 2)
    for passed in levels[: levels.index(level) + 1]:
        assert least <= added[f"{passed}_bytes"] <= 1.5 * size + own_arrays
    for spared in levels[levels.index(level) + 1 :]:
        assert rows[level][f"{spared}_bytes"] < 0.02 * size
    assert rows[level]["memory_level"] == level


def test_half_of_all_coin_tosses_are_mispredicted(known):
    assert added_by(known, "coins")["mispredictions"] == pytest.approx(100_000, rel=0.03)


def test_a_variant_needs_no_work_model(known):
    row = known[0]["none"]
    assert (row["flops_source"], row["dram_source"], row["cache_source"]) == ("simulated",) * 3
    assert row["flops"] > 24 * row["mppis"] * 1e6 * row["seconds"]
    assert row["operational_intensity"] > 0


@needs_avx2
@pytest.mark.parametrize(("extra", "words"), [("avx512", "AVX-512"), ("wrong", "under Valgrind it gives")])
def test_what_fails_under_valgrind_is_modelled_and_says_why(known, extra, words):
    rows, notes = known
    assert rows[extra]["flops_source"] == "model"
    assert "simulated" not in rows[extra]
    assert words in notes


@pytest.fixture(scope="module")
def every_scope(tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated") / "result.json"
    simulated("--benchmark_filter=/omp/cluster/aosoa/f64", "--steps", 3, f"--benchmark_out={path}")
    return path


def test_the_models_flops_agree_with_the_instructions_in_every_scope(every_scope):
    result = json.loads(every_scope.read_text())
    rows = {row["scope"]: row for row in result["benchmarks"]}
    assert set(rows) == {"force", "neighbor", "integrate", "step", "kernel", "e2e"}
    assert {row["flops_source"] for row in rows.values()} == {"simulated"}
    for scope in ("force", "step", "kernel"):
        assert rows[scope]["flops"] == pytest.approx(rows[scope]["model_flops"], rel=0.05)
    assert rows["e2e"]["simulated_instructions"] == rows["kernel"]["simulated_instructions"]
    ours = result["bench_md"]
    assert ours["simd_target"] == ours["counters"]["simulated_simd_target"]
    assert not ours["simd_target"].startswith("avx3")


@needs_avx2
def test_roofline_gives_a_point_for_each_level_and_names_the_largest_bound(every_scope):
    report = json_of("roofline", every_scope)
    check_schema(report, "commands")
    for point in report["points"]:
        assert point["levels"][0]["intensity"] == pytest.approx(point["flops"] / point["l1_bytes"])
        largest = max(point["bound_seconds"], key=point["bound_seconds"].get)
        share = point["bound_seconds"][largest] / point["seconds"]
        assert point["bound_share"] == pytest.approx(share)
        assert point["bottleneck"] == (largest if share >= 0.5 else "unexplained")


def test_a_system_that_fits_the_caches_has_no_dram_traffic():
    chosen = [
        "--benchmark_filter=(force|integrate|kernel)/omp/(naive|cluster)/(soa|aosoa)/f64",
        "--no-ceilings",
    ]
    result, _ = simulated(*chosen, "--steps", 20)
    for row in result["benchmarks"]:
        # A later list may be longer than those of the warm-up, and its end then misses the simulated caches.
        assert row["dram_bytes"] <= (1e-3 * row["l1_bytes"] if row["scope"] == "kernel" else 0)
        assert row["dram_source"] == "simulated"


def test_a_count_does_not_depend_on_the_state_of_the_heap():
    def count(scopes, **env):
        chosen = [f"--benchmark_filter=({scopes})/omp/cluster/aosoa/f64", "--no-ceilings", "--remeasure"]
        done = bench_md(*SMALL, *chosen, "--count-instructions", "--benchmark_format=json", env=env)
        rows = json.loads(done.stdout)["benchmarks"]
        return next(row["simulated_instructions"] for row in rows if row["scope"] == "integrate")

    others = [count("integrate|force"), count("integrate", OMP_NUM_THREADS="1")]
    assert others == pytest.approx([count("integrate")] * 2, rel=1e-3)


def test_the_random_pivots_of_a_sort_do_not_move_a_count():
    gate = ["--metric", "instructions", "--benchmark_filter=neighbor/omp/cluster"]
    rows = json_of("ab", BUILD / "bench_md", BUILD / "bench_md", *gate)["comparisons"]
    assert [row["ratio"] for row in rows] == pytest.approx([1, 1], abs=2e-4)


def test_counts_are_cached_for_the_program_and_a_damaged_entry_is_replaced(tmp_path):
    arguments = ["--benchmark_filter=force/serial/known", "--no-ceilings"]
    options = {"env": {"XDG_CACHE_HOME": str(tmp_path)}, **KNOWN}

    def count():
        done = bench_md(*SMALL, *arguments, "--count-instructions", "--benchmark_format=json", **options)
        return json.loads(done.stdout)["benchmarks"][0]["simulated_instructions"]

    first = count()
    (entry,) = tmp_path.glob("bench_md/counts-*/*.json")
    entry.write_text('{"instructions": 7}')
    assert count() == 7
    entry.write_text("{")
    assert count() == pytest.approx(first, rel=1e-3)


def test_a_long_simulation_is_declined_and_without_valgrind_the_exit_code_is_3():
    chosen = ["--benchmark_filter=force/omp/cluster/aosoa/f64", "--no-ceilings"]
    result, notes = simulated(*chosen, "--simulation-limit", 1e-6, "--n", 300)
    assert result["benchmarks"][0]["flops_source"] == "model"
    assert "--simulation-limit" in notes
    done = bench_md(*SMALL, *chosen, "--counters", "simulate", code=3, env={"PATH": "/nowhere"})
    assert "install Valgrind" in done.stderr


def test_ab_catches_one_percent_and_calls_the_same_code_the_same(tmp_path):
    program = BUILD / KNOWN["program"]
    gate = ["--metric", "instructions", "--n", 256, "--benchmark_filter=force/serial/(known|verlet_half/soa)"]
    same = json_of("ab", program, program, *gate)["comparisons"]
    assert [(row["verdict"], row["ratio"]) for row in same] == [("same", pytest.approx(1, abs=1e-3))] * 2

    rounds = same[0]["old_instructions"] // 100 // 3  # A round has three instructions.
    slower = tmp_path / "slower"
    slower.write_text(f'#!/bin/sh\nBENCH_MD_TEST_EXTRA_ROUNDS={rounds:.0f} exec "{program}" "$@"\n')
    slower.chmod(0o755)
    rows = json_of("ab", program, slower, *gate, code=1)["comparisons"]
    assert [row["verdict"] for row in rows] == ["slower", "same"]
    assert 1.009 < rows[0]["ratio"] < 1.015

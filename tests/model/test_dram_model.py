"""The DRAM model against a simulated cache. Callgrind runs Cachegrind's simulator, and adds write-backs."""

import os
import shutil
import subprocess

import pytest

from programs import BUILD, bench_md, json_of

pytestmark = pytest.mark.skipif(
    not shutil.which("valgrind") or not (BUILD / "tests/cache_probe").exists(), reason="needs Valgrind"
)

EVERYTHING = "BENCH_MD_FULL_TESTS" in os.environ
VARIANTS = [v["name"] for v in json_of("list")["variants"] if not v["name"].startswith("cuda")]
# Each takes seconds, so one variant stands for each way of going through memory.
CHOSEN = (
    VARIANTS
    if EVERYTHING
    else [
        "omp/cluster/aosoa/f64",
        "omp/cells_c08/soa/f64",
        "serial/map27/soa/f64",
        "serial/naive_simd/soa/f64",
        "serial/pairlist/aos/f64",
        "serial/verlet_half/soa/f64",
    ]
)


@pytest.fixture(scope="module")
def states(tmp_path_factory):
    folder = tmp_path_factory.mktemp("states")
    for n in (500, 2916, 23328):
        bench_md("run", "--n", n, "--steps", 100, "--out", folder / f"{n}.xyz")
    return folder


def simulate(variant, state, cache_bytes, folder):
    """The model's streamed bytes and working set, and the simulator's bytes missed and written back."""
    small = min(cache_bytes // 4, 32768)
    options = [
        "--tool=callgrind",
        "--cache-sim=yes",
        "--simulate-wb=yes",
        "--instr-atstart=no",
        "--collect-atstart=no",
    ]
    options += [
        f"--I1={small},8,64",
        f"--D1={small},8,64",
        f"--LL={cache_bytes},16,64",
        f"--callgrind-out-file={folder}/out",
    ]
    done = subprocess.run(
        ["valgrind", *options, BUILD / "tests/cache_probe", variant, state],
        capture_output=True,
        text=True,
        check=True,
    )
    fields = dict(
        line.split(":", 1)
        for line in (folder / "out").read_text().splitlines()
        if line.startswith(("events:", "totals:"))
    )
    events = dict(zip(fields["events"].split(), map(int, fields["totals"].split()), strict=False))
    missed, written = (
        64 * sum(events.get(name, 0) for name in names)
        for names in (("DLmr", "DLmw"), ("ILdmr", "DLdmr", "DLdmw"))
    )
    return *map(float, done.stdout.split()), missed, written


@pytest.mark.parametrize("variant", CHOSEN)
def test_well_above_the_cache_the_model_is_within_a_factor_of_1_5(variant, states, tmp_path):
    # All pairs at the larger size would take minutes, so it gets a smaller cache instead.
    n, cache = (2916, 16 << 10) if "naive" in variant else (23328, 1 << 20)
    if variant.endswith("f32"):
        cache //= 2  # As its arrays are.
    if "cells_c08" in variant:
        cache //= 4  # It has no list, and goes through the particles alone.
    model, working_set, missed, written = simulate(variant, states / f"{n}.xyz", cache, tmp_path)
    print(f"{variant} misses {model / missed:.2f} with write-backs {model / (missed + written):.2f}")
    assert working_set > 2 * cache
    # Misses leave out write-backs: an exact model is at 1.5 for a loop that writes half of what it reads.
    assert 1 / 1.5 < model / missed < 1.5 or model == pytest.approx(missed + written, rel=0.02)
    # Like the triad that sets the roof, the model leaves out the read that comes before a plain write.
    assert 0.6 < model / (missed + written) < 1.1


@pytest.mark.parametrize("variant", CHOSEN if EVERYTHING else CHOSEN[:2])
def test_below_the_cache_next_to_nothing_reaches_dram(variant, states, tmp_path):
    streamed, working_set, missed, written = simulate(variant, states / "500.xyz", 1 << 20, tmp_path)
    assert working_set < 1 << 20
    assert missed + written < 0.02 * streamed

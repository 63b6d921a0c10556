"""Runs the built programs as a user would."""

import functools
import json
import os
import re
import subprocess
from pathlib import Path

import jsonschema

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("BENCH_MD_BUILD", ROOT / "build"))
RELEASES = sorted((ROOT / "tests/released").iterdir())
BRIEF = ["--n", "500", "--steps", "5", "--benchmark_min_time=0.001", "--no-ceilings"]
# Open MPI on this machine alone, with more ranks than cores.
LOCAL_MPI = {
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_if_include": "lo",  # Open MPI 5's launcher has variables of its own.
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
}


def bench_md(*arguments, code=0, program="bench_md", env=None, cwd="/"):
    done = subprocess.run(
        [BUILD / program, *map(str, arguments)],
        capture_output=True,
        text=True,
        errors="replace",
        cwd=cwd,
        env=os.environ | (env or {}),
        timeout=300,
    )
    assert done.returncode in ((0, 1) if code is None else (code,)), done.stderr[-2000:]
    return done


def cached(name):
    """Returns a variable of the build's CMake cache."""
    found = re.search(rf"^{name}:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M)
    return found[1] if found else ""


def strict_json(text):
    def refuse(token):
        raise ValueError(f"{token} is not JSON")

    return json.loads(text, parse_constant=refuse)


def json_of(*arguments, **options):
    return strict_json(bench_md(*arguments, "--json", "-", **options).stdout)


def benchmark(*arguments, **options):
    result = strict_json(bench_md(*BRIEF, "--benchmark_format=json", *arguments, **options).stdout)
    check_schema(result, "result")
    return result


def narrowest_simd_target():
    """The oldest target that this build has. Only older releases of Highway have `scalar`."""
    return bench_md("run", "--simd", "?", code=2).stderr.split()[-1]


def iteration_rows(result):
    return [row for row in result["benchmarks"] if row["run_type"] == "iteration"]


@functools.cache
def validator_for(name):
    schema = json.loads((ROOT / f"configs/schemas/{name}.schema.json").read_text())
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


def check_schema(document, name):
    validator_for(name).validate(document)

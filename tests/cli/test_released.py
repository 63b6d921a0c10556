"""What a release wrote and offered still holds. That version wrote its folder in tests/released/."""

import pytest

from programs import BRIEF, ROOT, bench_md, check_schema, json_of, strict_json

pytestmark = pytest.mark.parametrize(
    "release", sorted((ROOT / "tests/released").iterdir()), ids=lambda path: path.name
)


def fields(value, path=""):
    if isinstance(value, list):
        return {field for item in value for field in fields(item, path)}
    if isinstance(value, dict):
        return {
            field
            for key, item in value.items()
            for field in {f"{path}/{key}"} | fields(item, f"{path}/{key}")
        }
    return set()


def test_its_benchmark_names_remain(release):
    names = bench_md("--threads", "1,2", "--benchmark_list_tests").stdout.split()
    assert set((release / "names.txt").read_text().split()) <= set(names)


def test_its_json_fields_remain(release):
    options = [
        "--threads",
        1,
        "--benchmark_repetitions=3",
        "--benchmark_filter=(force|step)/omp/cluster/aosoa/f64",
    ]
    today = {
        "result": strict_json(bench_md(*BRIEF[:-1], *options, "--benchmark_format=json").stdout),
        "scaling": json_of(
            "scaling", "--mode", "strong", "--n", 500, "--steps", 5, "--threads", "1,2", "--repetitions", 2
        ),
        "run": json_of("run", "--n", 108, "--steps", 4, "--threads", 1, "--thermo-every", 2),
    }
    # What these hold depends on the machine.
    apart = (
        "/context/",
        "/bench_md/ceilings",
        "/bench_md/roofline",
        "/bench_md/counters/",
        "/bench_md/gpu/",
        "/bench_md/cpu/caches/",
    )
    for name, document in today.items():
        gone = fields(strict_json((release / f"{name}.json").read_text())) - fields(document)
        assert [field for field in gone if not field.startswith(apart)] == []


def test_its_run_gives_the_same_numbers_and_its_state_continues(release):
    final = strict_json((release / "run.json").read_text())["final"]
    for run in (
        json_of("run", "--n", 108, "--steps", 4),
        json_of("run", "--scenario", release / "state.xyz", "--steps", 0),
    ):
        assert {key: run["final"][key] for key in final} == pytest.approx(final, rel=1e-12)


def test_its_results_open(release, tmp_path):
    result = release / "result.json"
    check_schema(strict_json(result.read_text()), "result")
    assert [row["ratio"] for row in json_of("compare", result, result)["comparisons"]] == [1, 1]
    bench_md("history", "add", result, "--dir", tmp_path / "history")
    assert len(json_of("history", "check", tmp_path / "history")["machines"][0]["series"]) == 2
    assert len(json_of("roofline", result)["points"]) == 2
    bench_md("report", *release.glob("*.json"), "--out", tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("<figure") >= 4

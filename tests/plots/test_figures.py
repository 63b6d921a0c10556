import itertools
import json

import matplotlib.style
import pytest

from bench_md_plots import cli, style
from bench_md_plots.results import read_result
from bench_md_plots.selection import Selection
from programs import bench_md


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    path = tmp_path_factory.mktemp("plots") / "result.json"
    bench_md(
        "--n",
        500,
        "--threads",
        1,
        "--benchmark_filter=force/",
        "--benchmark_min_time=0.001",
        f"--benchmark_out={path}",
    )
    return path


def drawn(kind, path):
    with matplotlib.style.context(["default", style.RC_PARAMS]):
        figure = cli.KINDS[kind]([read_result(path)], Selection())
        figure.draw_without_rendering()
    return figure


def edited(path, folder, edit):
    document = json.loads(path.read_text())
    edit(document["bench_md"])
    (folder / "edited.json").write_text(json.dumps(document))
    return folder / "edited.json"


@pytest.mark.parametrize("kind", ["comparison", "roofline"])
@pytest.mark.parametrize(("extension", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_a_figure_is_the_same_bytes_every_time(result, tmp_path, kind, extension, magic):
    first, second = tmp_path / f"1.{extension}", tmp_path / f"2.{extension}"
    bench_md("plot", kind, result, "--out", first)
    assert cli.main([kind, str(result), "--out", str(second)]) == 0
    assert first.read_bytes().startswith(magic)
    assert first.read_bytes() == second.read_bytes()
    assert b"/Type3" not in first.read_bytes()


def test_the_roofline_shows_the_files_numbers_with_labels_apart(result):
    axes = drawn("roofline", result).axes[0]
    summary = read_result(result).rows
    points = {tuple(line.get_xydata()[0]) for line in axes.lines if len(line.get_xdata()) == 1}
    assert points == {(row["operational_intensity"], row["gflops"]) for row in summary}
    boxes = [text.get_window_extent() for text in axes.texts if text.get_text().isdigit()]
    assert len(boxes) == len(summary) > 20
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_the_comparison_is_in_order_of_time(result):
    labels = [label.get_text() for label in drawn("comparison", result).axes[0].get_yticklabels()]
    assert labels == [
        row["variant"] for row in sorted(read_result(result).rows, key=lambda row: row["seconds"])
    ]


def test_a_name_stays_text(result, tmp_path):
    def rename(fields):
        for row in fields["summary"]:
            row["scenario"] = r"$\broken{ <script> 5%_$"

    out = tmp_path / "figure.svg"
    bench_md("plot", "comparison", edited(result, tmp_path, rename), "--out", out)
    assert "<script>" not in out.read_text()


@pytest.mark.parametrize(
    ("edit", "arguments", "words"),
    [
        (lambda fields: fields.update(ceilings=[]), ["roofline"], "no ceilings"),
        (lambda fields: fields.update(summary=[]), ["roofline"], "no measured benchmark"),
        (lambda fields: fields.update(schema_version=99), ["roofline"], "schema_version 99"),
        (lambda fields: fields.pop("cpu"), ["comparison"], "result schema"),
        (lambda fields: None, ["rooflin"], "'roofline'"),
        (lambda fields: None, ["comparison", "--scope", "e2e"], "there is force"),
        (lambda fields: None, ["comparison", "--filter", "("], "regular expression"),
    ],
)
def test_bad_input_names_the_cause_and_writes_nothing(result, tmp_path, edit, arguments, words):
    out = tmp_path / "figure.png"
    done = bench_md(
        "plot", arguments[0], edited(result, tmp_path, edit), *arguments[1:], "--out", out, code=2
    )
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert not out.exists()


def test_without_python_it_says_how_to_get_one(result, tmp_path):
    done = bench_md(
        "plot", "roofline", result, "--out", tmp_path / "a.png", code=3, env={"BENCH_MD_PYTHON": "/bin/false"}
    )
    assert "scripts/setup" in done.stderr

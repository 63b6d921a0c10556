"""What a run without a filter shows, on a terminal and in a pipe."""

import json
import os
import pty
import re
import subprocess

import numpy as np
import pytest
from scipy import stats

from programs import BUILD, bench_md, check_schema, iteration_rows

SMALL = ["--n", "256", "--steps", "2", "--threads", "1", "--benchmark_min_time=1x", "--no-ceilings"]


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    command = [BUILD / "bench_md", *map(str, arguments)]
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as child:
        os.close(theirs)
        shown = b""
        try:
            while block := os.read(ours, 1 << 16):
                shown += block
        except OSError:  # Linux reports the end of a terminal's output so.
            os.close(ours)
    assert child.returncode == 0, shown[-2000:]
    return shown.decode()


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    file = tmp_path_factory.mktemp("summary") / "result.json"
    return on_a_terminal(*SMALL, f"--benchmark_out={file}"), file


def test_a_terminal_gets_a_bar_and_a_short_summary(first_run):
    shown, _ = first_run
    assert re.search(r"\[#+\.+\] \d+/\d+, \d+:\d\d left", shown)
    assert shown.count("\n") < 60
    assert shown.index("Which variant is fastest?") < shown.index("AoS or SoA?") < shown.index("speed-up")
    assert "manual_time" not in shown


def test_the_answer_has_the_fastest_variant_and_welchs_interval(first_run):
    result = json.loads(first_run[1].read_text())
    check_schema(result, "result")
    text = result["bench_md"]["answers"][0]["text"]
    rows = [
        row
        for row in result["bench_md"]["summary"]
        if row["scope"] == "kernel" and row["variant"].endswith("f64")
    ]
    leader = min(rows, key=lambda row: row["seconds"])["variant"]
    assert text.startswith(leader)
    found = re.search(r"next algorithm, (\S+), takes \S+ times as long \((\S+) to ([\d.]+)(.*?)\)", text)

    def logs(variant):
        own = [row for row in iteration_rows(result) if row["name"].startswith(f"kernel/{variant}/")]
        return np.log([row["real_time"] for row in own])

    if found:
        low, high = np.exp(
            stats.ttest_ind(logs(found[1]), logs(leader), equal_var=False).confidence_interval()
        )
        assert [float(found[2]), float(found[3])] == pytest.approx([low, high], abs=0.006)
        assert ("within the noise" in found[4]) == (low <= 1 <= high)
    else:
        assert "the noise is unknown" in text


def test_every_benchmark_keeps_its_name_and_its_median(first_run):
    names = {row["name"] for row in json.loads(first_run[1].read_text())["benchmarks"]}
    listed = bench_md(*SMALL, "--benchmark_filter=.", "--benchmark_list_tests").stdout.split()
    assert all(name in names and f"{name}_median" in names for name in listed if "/cuda/" not in name)


def test_the_report_begins_with_the_answers(first_run, tmp_path):
    bench_md("report", first_run[1], "--out", tmp_path / "report.html")
    html = (tmp_path / "report.html").read_text()
    assert re.search("<h2[^>]*>(.*?)<", html)[1] == "Answers"
    assert html.index("Which variant is fastest?") < html.index("<table")


def test_with_a_filter_the_table_is_there_in_the_order_of_the_names():
    shown = on_a_terminal(*SMALL[2:], "--n", "1000,256", "--benchmark_filter=force/omp/(verlet_half|cluster)")
    names = re.findall(r"(force/\S+/manual_time)_median", shown)
    assert len(names) == 8
    assert names == sorted(names, key=lambda name: name.replace("n:256", "n:0256"))

"""Runs the commands of the tutorial, and compares what they print with what it shows."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from programs import BUILD, ROOT, cached

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", TUTORIAL, re.M | re.S)


@pytest.mark.skipif(not shutil.which("valgrind"), reason="needs Valgrind")
def test_the_commands_work_and_print_the_tables_that_are_shown(tmp_path):
    (tmp_path / "build").symlink_to(BUILD)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    tools = {
        "CXX": cached("CMAKE_CXX_COMPILER"),
        "CMAKE_GENERATOR": cached("CMAKE_GENERATOR"),
        "BENCH_MD_PYTHON": sys.executable,
    }
    script = "".join(blocks("sh"))
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=os.environ | tools, capture_output=True, text=True
    )
    # Another compiler may turn the last step's edit into more instructions, and ab then exits with 1.
    assert done.returncode == ("1 slower" in done.stdout), done.stderr[-2000:]

    printed = " ".join(done.stdout.split())
    tables = [[line.split() for line in block.splitlines() if line[:2] == "  "] for block in blocks("text")]
    assert len(tables) == 5
    for header, *rows in tables:
        assert " ".join(header) in printed
        assert [row[0] for row in rows if row[0] not in printed] == []
    assert "1 passed, 0 failed" in printed
    assert (tmp_path / "roofline.pdf").read_bytes().startswith(b"%PDF")
    assert "simulated" in (tmp_path / "caption.tex").read_text()
    assert "squared_norm" in (tmp_path / "mine/naive_twice.cpp").read_text()

"""The manual's walk-throughs and the demo of an outbreak, run as they are written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(("page", "report"), [("ward", "ward"), ("households", "village")])
def test_a_walk_through(page, report, cypher, tmp_path):
    text = (DOCS / f"{page}.md").read_text(encoding="utf-8")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, block in re.findall(r"```(sh|cypher)\n(.*?)```", text, re.DOTALL):
        if language == "cypher":
            assert cypher(block)
            continue
        settings = {"cwd": tmp_path, "env": os.environ | {"PATH": path}}
        done = subprocess.run(["bash", "-ec", block], capture_output=True, text=True, **settings)
        assert done.returncode == 0, done.stderr
        assert "NOT converged" not in done.stdout
    assert "Who probably infected whom" in (tmp_path / f"{report}.html").read_text("utf-8")


def test_the_demo_of_an_outbreak_finds_the_hidden_truth(db, cli, tmp_path):
    done = cli("demo", "outbreak", "--report", tmp_path / "demo.html")
    assert done.code == 0, done.err
    assert done.out.startswith("This hospital and its outbreak are SIMULATED.")
    assert "are simulated" in (tmp_path / "demo.html").read_text("utf-8")
    compared = re.findall(r"^\w+ +[\d.]+ +([\d.]+) to ([\d.]+) +([\d.]+)$", done.out, re.MULTILINE)
    assert len(compared) == 4
    assert all(float(low) <= float(true) <= float(high) for low, high, true in compared)

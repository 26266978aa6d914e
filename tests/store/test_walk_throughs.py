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


def test_the_commands_on_the_sample_graphs(db, cli, monkeypatch):
    monkeypatch.chdir(DOCS.parent)
    text = (DOCS / "neo4j.md").read_text(encoding="utf-8").replace("\\\n", "")
    commands = re.findall(r"^sirneo (.*(?:samples/|clinic|Person).*)", text, re.MULTILINE)
    assert len(commands) == 5
    for command in commands:
        done = cli(*command.split())
        assert done.code == 0, done.err
    graph = ["risk", "--label=Person", "--relationship=VISITS", "--id-property=id", "--p=0.1"]
    graph += ["--step=1h", "--cases-property"]
    assert "including 2 known cases" in cli(*graph, "healthstatus=Sick").out
    assert cli(*graph, "status=Sick").err.endswith("The nodes have no attribute 'status'.\n")

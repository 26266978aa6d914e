"""Whole processes."""

import os
import subprocess
import sys

import pytest

RISK = "risk static.txt --cases=a --p=0.5"
TIMED = "timed.csv --cases=a --p=0.5"
SAMPLED = "--runs=600 --rng-seed=1 --method"
SIS = "prevalence static.txt --cases=a --beta=1 --until=1"


@pytest.fixture
def sirneo(tmp_path):
    (tmp_path / "static.txt").write_text("a b\nb c\nc d\nd a\nb d\nd Łódź\n", encoding="utf-8")
    (tmp_path / "timed.csv").write_text("source,target,time\na,b,0\nb,c,1\n")

    def run(command, **settings):
        start = [sys.executable, "-c", "from sirneo.cli.main import main; main()"]
        options = {"cwd": tmp_path, "env": os.environ | settings, "capture_output": True}
        done = subprocess.run([*start, *command.split()], check=False, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode(), done.stderr.decode()

    return run


@pytest.mark.parametrize(
    "command",
    [
        RISK,
        f"{RISK} --recovery=0.5",
        f"{RISK} --method=divide-and-conquer",
        f"{RISK} --method=mean-field",
        f"{RISK} --method=message-passing",
        f"{RISK} {SAMPLED}=monte-carlo",
        f"{RISK} {SAMPLED}=stepwise",
        f"risk {TIMED} --method=dag",
        f"protect {TIMED} --budget=1 {SAMPLED}=monte-carlo",
        "reliability static.txt --all --polynomial",
        f"{SIS} --method=exact",
        f"{SIS} {SAMPLED}=monte-carlo",
    ],
)
def test_a_second_run_compiles_nothing_and_gives_the_same(sirneo, command):
    first, (second, notices) = sirneo(command)[0], sirneo(command)
    assert second == first and "Compiling" not in notices


def test_ids_survive_an_ascii_locale(sirneo):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "Łódź" in sirneo(f"{RISK} --format=csv", **ascii_only)[0]

"""Whole commands on a small file, beside the imports that they cannot avoid.

First runs are also made with the sirneo package in the folder SIRNEO_BASELINE, if that is set.
"""

import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx

from benchmarks.measure import print_table, side_by_side

SIRNEO = Path(sys.executable).with_name("sirneo")
IMPORTS = [sys.executable, "-c", "import numba, scipy.sparse, polars"]
FILES = {
    "ring.csv": "source,target\na,b\nb,c\nc,d\nd,a\n",
    "timed.csv": "source,target,time\na,b,0\nb,c,1\na,c,1\nc,d,2\n",
    "tests.csv": "id,time,result\nc,2,positive\nd,2,negative\n",
}
METHODS = {
    "ring.csv": "exact monte-carlo dijkstra stepwise quantile divide-and-conquer message-passing "
    "mean-field",
    "timed.csv": "monte-carlo dag",
}
INFER = "infer timed.csv --observations tests.csv --p fit --initial 0.2 --duration 2"


def rows(path):
    run = partial(subprocess.run, check=True, capture_output=True)
    risk = ["risk", path, "--cases", "0", "--p", "0.3"]
    for name, arguments in [
        ("--help", ["--help"]),
        ("risk (exact)", risk),
        ("risk --method monte-carlo", [*risk, "--method", "monte-carlo"]),
    ]:
        command = partial(run, [SIRNEO, *arguments])
        command()
        mine, floor = side_by_side(command, partial(run, IMPORTS), repeats=7)
        yield f"`sirneo {name}`", f"{mine:.2f}", f"{floor:.2f}", f"{mine / floor:.2f}×"


def cpu_seconds(command, folder, **variables):
    began = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    options = {"cwd": folder, "env": os.environ | variables, "check": True, "capture_output": True}
    subprocess.run([SIRNEO, *command.split()], **options)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - began


def first_run(command, folder, baseline, repeats):
    """The sides take turns, each time with no compiled kernels."""
    first, second, earlier = [], [], []
    for _ in range(repeats):
        cache = tempfile.mkdtemp(dir=folder)
        first.append(cpu_seconds(command, folder, NUMBA_CACHE_DIR=cache))
        second.append(cpu_seconds(command, folder, NUMBA_CACHE_DIR=cache))
        if baseline:
            cache = tempfile.mkdtemp(dir=folder)
            earlier.append(cpu_seconds(command, folder, NUMBA_CACHE_DIR=cache, PYTHONPATH=baseline))
    beside = (f"{min(earlier):.1f}", f"{min(first) / min(earlier):.2f}×") if earlier else ("", "")
    return f"{min(first):.1f}", f"{min(second):.1f}", *beside


def first_runs(folder):
    for name, text in FILES.items():
        Path(folder, name).write_text(text)
    baseline = (given := os.environ.get("SIRNEO_BASELINE")) and str(Path(given).resolve())
    for name, methods in METHODS.items():
        for method in methods.split():
            command = f"risk {name} --method {method}"
            yield f"`{command}`", *first_run(f"{command} --cases a --p 0.3", folder, baseline, 2)
    for method in ("exact", "mcmc"):
        name = f"`infer timed.csv --method {method}`"
        yield name, *first_run(f"{INFER} --method {method}", folder, None, 1)


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "karate.txt")
        nx.write_edgelist(nx.karate_club_graph(), path, data=False)
        print_table("A second run", ["command", "seconds", "the imports", "ratio"], rows(path))
        headings = ["command", "first run", "second run", "the baseline's first", "ratio"]
        print_table("Four nodes, in seconds of CPU", headings, first_runs(folder))


if __name__ == "__main__":
    main()

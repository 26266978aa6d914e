"""Whole commands on a small file, beside the imports that they cannot avoid."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx

from benchmarks.measure import print_table, side_by_side

SIRNEO = Path(sys.executable).with_name("sirneo")
IMPORTS = [sys.executable, "-c", "import numba, scipy.sparse, polars"]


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


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "karate.txt")
        nx.write_edgelist(nx.karate_club_graph(), path, data=False)
        print_table("A second run", ["command", "seconds", "the imports", "ratio"], rows(path))


if __name__ == "__main__":
    main()

"""Reading a large contact file, beside polars' bare read_csv.

Each reading runs in a fresh process, which gives its own peak memory. Name some kinds of file as
arguments to measure only those.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import print_table

SIZES = (1_000_000, 10_000_000)
CONTACTS_PER_NODE = 10
READERS = ("pl.read_csv", "read_network")
_CHILD = """
import sys, time, polars as pl, psutil
from sirneo.files.reading import read_network

def peak():
    # On Linux, getrusage starts from the parent's peak.
    if sys.platform == "linux":
        return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    import resource
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

before, began = psutil.Process().memory_info().rss, time.perf_counter()
result = {reader}(sys.argv[1])
print(time.perf_counter() - began, peak() - before)
"""
IDS = pl.col("source", "target")
KINDS = {
    "integer ids": lambda frame: frame,
    "text ids": lambda frame: frame.with_columns(("P" + IDS.cast(pl.String)).name.keep()),
    "date-times": lambda frame: frame.with_columns(pl.from_epoch("time").dt.to_string("%F %T")),
}


def contacts(rows):
    random = np.random.default_rng(1)
    source, target = random.integers(0, rows // CONTACTS_PER_NODE, (2, rows))
    time = 1_600_000_000 + np.sort(random.integers(0, 30 * 86_400, rows))
    p = random.random(rows).round(3)
    return pl.DataFrame({"source": source, "target": target, "time": time, "p": p})


def measure(path, repeats=3):
    """Each reader's best seconds and least bytes, taking turns."""

    def run(reader):
        command = [sys.executable, "-c", _CHILD.format(reader=reader), path]
        return list(map(float, subprocess.check_output(command).split()))

    return np.min([[run(reader) for reader in READERS] for _ in range(repeats)], axis=0)


def rows_of_figures(kinds, path):
    for kind in kinds:
        for rows in SIZES:
            KINDS[kind](contacts(rows)).write_csv(path)
            (bare, _), (ours, memory) = measure(path)
            yield (
                kind,
                f"{rows:,}",
                f"{bare:.2f}",
                f"{ours:.2f}",
                f"{ours / bare:.1f}×",
                f"{ours / rows * 1e9:.0f}",
                f"{memory / rows:.0f}",
            )


def main():
    kinds = [kind for kind in KINDS if kind in sys.argv[1:]] or KINDS
    headings = ["file", "rows", "read_csv, s", "sirneo, s", "ratio", "ns a row", "bytes a row"]
    with tempfile.TemporaryDirectory() as folder:
        figures = rows_of_figures(kinds, Path(folder, "contacts.csv"))
        print_table("Reading source,target,time,p", headings, figures)


if __name__ == "__main__":
    main()

"""Timing and printing that the benchmarks share."""

import os
import time
from pathlib import Path


def seconds(work, repeats=3):
    """The best time of some repeats."""
    best = float("inf")
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - began)
    return best


def side_by_side(*works, repeats=3):
    """Each piece of work's best time, taking turns so that noise falls on all alike."""
    rounds = [[seconds(work, 1) for work in works] for _ in range(repeats)]
    return [min(times) for times in zip(*rounds, strict=True)]


def data_file(name):
    """A public data file, or None with a word on how to supply it."""
    path = Path(os.environ.get("SIRNEO_TEST_DATA", "data")) / name
    if not path.exists():
        print(f"Skipped {name}: set SIRNEO_TEST_DATA to the folder that holds it.")
        return None
    return path


def print_table(title, headings, rows):
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n### {title}\n")
    print("| " + " | ".join(headings) + " |")
    print("|" + " --- |" * len(headings))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)

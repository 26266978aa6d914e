"""Stays and groups: whole commands from their files, beside `sirneo risk` on the karate club.

Every command makes the default 10,000 runs, in a process of its own, which gives its peak memory.
"""

import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.commands import command, karate_seconds
from benchmarks.measure import print_table

STAYS, WARDS, DAYS, MEAN_STAY = 100_000, 50, 365, 5
ENDEMIC = "--initial 0.02 --p 0.005"


def hospital(folder, stays, wards, days):
    """Each patient has two stays on average. Patient 0 is there for the first week."""
    random, path = np.random.default_rng(1), Path(folder, f"stays-{stays}-{wards}.csv")
    length = random.geometric(1 / MEAN_STAY, stays) - 1
    patient = np.cumsum(random.random(stays) < 0.5)
    patient -= patient[0]
    length[0] = 7
    # A patient's next stay begins on the day of the transfer.
    before = np.cumsum(length) - length
    admitted = random.integers(0, days, stays)[patient] * (patient > 0)
    first = admitted + before - before[np.searchsorted(patient, patient)]
    day = np.datetime64("2024-01-01")
    columns = {"patient": patient, "ward": random.integers(0, wards, stays)}
    columns |= {"admission": day + first, "discharge": day + first + length}
    pl.DataFrame(columns).write_csv(path)
    return f"--stays {path}"


def group(folder, members):
    path = Path(folder, f"group-{members}.csv")
    pl.DataFrame({"id": np.arange(members), "town": "one"}).write_csv(path)
    return f"--nodes {path} --together town --mixing frequency --cases 0,1,2 --p 0.4 --duration 4"


def risk(arguments):
    """Seconds, megabytes and the expected size."""
    seconds, memory, answer = command(f"risk {arguments}")
    return seconds, memory, answer["expected_size"]


def beside(baseline, requests):
    for name, arguments in requests:
        seconds, memory, size = risk(arguments)
        baseline = baseline or seconds
        yield name, f"{size:,.1f}", f"{seconds:.1f}", f"{seconds / baseline:.1f}×", f"{memory:,.0f}"


def main():
    def table(title, ratio, baseline, *requests):
        headings = ["request", "expected size", "seconds", ratio, "peak MB"]
        print_table(title, headings, beside(baseline, requests))

    with tempfile.TemporaryDirectory() as folder:
        year = hospital(folder, STAYS, WARDS, DAYS)
        tenth = hospital(folder, STAYS // 10, WARDS // 10, DAYS)
        risk(f"{tenth} {ENDEMIC} --runs 1")
        usual = karate_seconds()
        table(
            f"A hospital's year: {STAYS:,} stays in {WARDS} wards (karate takes {usual:.2f} s)",
            "of karate",
            usual,
            ("one case", f"{year} --cases 0 --p 0.005 --duration 7"),
            ("2% arrive infected", f"{year} {ENDEMIC} --duration 7"),
            ("the same, with a timeline", f"{year} {ENDEMIC} --duration 7 --timeline-step 7"),
            ("p in doubt", f"{year} --initial 0.02 --p uniform:0.003:0.007 --duration 7"),
            ("most are infected", f"{year} --initial 0.02 --p 0.03 --duration 7"),
        )
        table(
            "A drawn duration",
            "of fixed",
            None,
            ("7 days", f"{year} {ENDEMIC} --duration 7"),
            ("gamma:7:3", f"{year} {ENDEMIC} --duration gamma:7:3"),
        )
        table(
            "Ten times the stays",
            "of the first",
            None,
            ("10,000 stays, 100,000 runs", f"{tenth} {ENDEMIC} --duration 7 --runs 100000"),
            ("100,000 stays, 100,000 runs", f"{year} {ENDEMIC} --duration 7 --runs 100000"),
        )
        sizes = [(f"{size:,} members", group(folder, size)) for size in (25_000, 50_000, 100_000)]
        table("One group", "of the first", None, *sizes)


if __name__ == "__main__":
    main()

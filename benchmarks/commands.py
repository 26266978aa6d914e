"""Whole commands, each in a process of its own, which gives its peak memory."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx

_CHILD = """
import resource, sys
from sirneo.cli.main import run

code = run(sys.argv[1:])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
if sys.platform == "linux":
    # There, getrusage starts from the parent's peak.
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
print(peak, file=sys.stderr)
sys.exit(code)
"""


def command(arguments):
    """Seconds, megabytes and the answer's JSON."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        words = [sys.executable, "-c", _CHILD, *arguments.split(), "--rng-seed", "1"]
        began = time.perf_counter()
        done = subprocess.run([*words, "--output", answer], capture_output=True, text=True)
        seconds = time.perf_counter() - began
        if done.returncode:
            sys.exit(done.stderr)
        return seconds, int(done.stderr.split()[-1]) / 1e6, json.loads(answer.read_text())


def karate_seconds():
    """The unit that takes the machine's speed out: `sirneo risk` on the karate club."""
    with tempfile.TemporaryDirectory() as folder:
        karate = Path(folder, "karate.txt")
        nx.write_edgelist(nx.karate_club_graph(), karate, data=False)
        return min(command(f"risk {karate} --cases 0 --p 0.3")[0] for _ in range(3))

"""Run every benchmark, or those named, each in a process of its own."""

import os
import subprocess
import sys

TOPICS = [
    "static",
    "exact",
    "mean_field",
    "in_time",
    "prevalence",
    "protect",
    "wards",
    "infer",
    "calibration",
    "decisions",
    "reading",
    "store",
    "startup",
]

if unknown := set(sys.argv[1:]) - set(TOPICS):
    sys.exit(f"There is no benchmark {min(unknown)!r}. There are: {', '.join(TOPICS)}.")
# Peers slow down badly when their threads compete.
environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
commands = ([sys.executable, "-m", f"benchmarks.{topic}"] for topic in sys.argv[1:] or TOPICS)
sys.exit(max(subprocess.call(command, env=environment) for command in commands))

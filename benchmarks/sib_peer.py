"""A town of `outbreaks.py` in the terms of sib, whose folder SIRNEO_SIB names."""

import importlib
import os
import sys
import time
from collections import defaultdict
from itertools import combinations

import numpy as np

# sib's own defaults.
TOLERANCE, MOST_ITERATIONS = 1e-3, 100


def load():
    if not (folder := os.environ.get("SIRNEO_SIB")):
        print("Skipped sib: set SIRNEO_SIB to the folder in which it was built.")
        return None
    sys.path.append(folder)
    sib = importlib.import_module("sib")
    sib.set_num_threads(1)
    return sib


def _contacts(model, chance):
    """sib takes one row for each pair, day and direction."""
    escape, homes = defaultdict(lambda: 1.0), defaultdict(list)
    for one, other, day in zip(*(column.tolist() for column in model.contacts[:3]), strict=True):
        escape[day, min(one, other), max(one, other)] *= 1 - chance["p.contact"]
    for node, home in enumerate(model.stays.place.tolist()):
        homes[home].append(node)
    for pair in (pair for members in homes.values() for pair in combinations(members, 2)):
        for day in range(model.until + 1):
            escape[day, *pair] *= 1 - chance["p.home"]
    return [
        (*ends, day, 1 - escaped)
        for (day, *pair), escaped in sorted(escape.items())
        for ends in (pair, pair[::-1])
    ]


def risks(sib, model):
    """Each node's risk, the seconds and iterations taken, and whether they converged."""
    chance = {each.name: each.low for each in model.chances}
    base, table = model.duration
    lasting = [1.0] * base + np.cumsum(table[::-1])[::-1].tolist() + [0.0]
    # This is the weight that gives a node the chance `initial` of being a seed.
    seed = chance["initial"] / (2 - chance["initial"])
    recovery = sib.PiecewiseLinear(sib.RealParams(lasting))
    parameters = sib.Params(sib.Uniform(1.0), recovery, seed, (1 - seed) / 2, chance["outside"])
    hit, false = chance["sensitivity"], 1 - chance["specificity"]
    result = {True: sib.Test(false, hit, false), False: sib.Test(1 - false, 1 - hit, 1 - false)}
    rows = zip(*(column.tolist() for column in model.tests[:3]), strict=True)
    tests = [(node, result[positive], day) for node, day, positive in rows]
    # Infection from outside can only come at a node's events, so each day is made one.
    tests += [(node, -1, day) for node in range(model.nodes) for day in range(model.until + 1)]
    tests.sort(key=lambda row: row[2])
    graph = sib.FactorGraph(parameters, _contacts(model, chance), tests=tests)
    began, iterations, change = time.perf_counter(), 0, np.inf
    while change >= TOLERANCE and iterations < MOST_ITERATIONS:
        iterations, change = iterations + 1, graph.update(damping=0.0)
    seconds = time.perf_counter() - began
    risk = np.array([1 - node.bt[-1] / sum(node.bt) for node in graph.nodes])
    return risk, seconds, iterations, change < TOLERANCE

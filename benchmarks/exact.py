"""Exact risk: the paper's workload, grids beside Graphillion, worst cases, and refusals.

Every time is that of a whole call of `sirneo.risk`, with compiled kernels. Name parts on the
command line to run only those: paper, graphillion, reach, refusals.
"""

import os
import random
import sys
import tracemalloc
from dataclasses import replace
from importlib.util import find_spec

import networkx as nx
import numpy as np

import sirneo
from benchmarks.measure import print_table, seconds

MILLION = 1_000_000


def timed(network, repeats=3, **request):
    """The best time and the result. Each call gets a network with nothing worked out yet."""
    results = []
    request = {"cases": [0], "p": 0.3, "method": "exact"} | request
    best = seconds(lambda: results.append(sirneo.risk(replace(network), **request)), repeats)
    return best, results[-1]


def shuffled(network):
    """The same network with other ids and rows, and the new id of node 0."""
    rng = np.random.default_rng(1)
    number, rows = rng.permutation(network.nodes), rng.permutation(network.contacts)
    ends = number[network.source[rows]], number[network.target[rows]]
    return sirneo.Network(range(network.nodes), *ends), int(number[0])


def paper():
    def rows():
        for family, theirs in (("random", "3,235 s"), ("block", "5,007 s")):
            networks = [sirneo.generate(family, nodes=16, rng_seed=seed) for seed in range(10)]
            for method in ("exact", "divide-and-conquer"):
                times = [
                    timed(
                        network,
                        cases=random.Random(seed).sample(range(16), 5),
                        p=0.2,
                        method=method,
                    )[0]
                    for seed, network in enumerate(networks)
                ]
                mean, worst = np.mean(times) * 1e3, max(times) * 1e3
                yield family, method, f"{mean:.1f} ms", f"{worst:.1f} ms", theirs

    headings = ["family", "method", "mean of 10", "slowest", "the paper, on its machine"]
    print_table("16 nodes, 5 cases, p = 0.2", headings, rows())


def graphillion():
    if not find_spec("graphillion"):
        print("Skipped Graphillion: install the benchmark extra.")
        return
    os.environ["OMP_NUM_THREADS"] = "1"
    from graphillion import GraphSet

    grid = sirneo.generate("grid", rows=8)
    links = list(zip(grid.source.tolist(), grid.target.tolist(), strict=True))
    # The fastest of its three edge orders on this grid; its default is far slower.
    GraphSet.set_universe(links, traversal="bfs")
    chances, risks = dict.fromkeys(links, 0.3), [1.0]

    def one_call_per_node():
        risks.extend(GraphSet.reliability(chances, [0, node]) for node in range(1, grid.nodes))

    theirs = seconds(one_call_per_node, repeats=1)

    def rows():
        for name, (network, case) in (("in order", (grid, 0)), ("shuffled", shuffled(grid))):
            ours, result = timed(network, cases=[case])
            gap = abs(result.expected_size - sum(risks))
            yield (
                name,
                f"{ours * 1e3:.0f} ms",
                f"{theirs:.0f} s",
                f"{theirs / ours:.0f}×",
                f"{gap:.0e}",
            )

    headings = ["ids and rows", "sirneo", "Graphillion, in order", "ratio", "sizes differ by"]
    print_table("Every risk on the 8×8 grid", headings, rows())


def households(nodes):
    """Cliques of four, each joined to the next by one link."""
    first = np.arange(0, nodes, 4)
    ends = [(first + one, first + other) for one, other in nx.complete_graph(4).edges]
    return sirneo.Network(range(nodes), *np.hstack([*ends, (first[1:] - 1, first[1:])]))


def path(nodes):
    return sirneo.Network(range(nodes), np.arange(nodes - 1), np.arange(1, nodes))


def reach():
    def workloads():
        for side in (10, 12):
            network, case = shuffled(sirneo.generate("grid", rows=side))
            yield f"{side}×{side} grid, shuffled", network, {"cases": [case]}
        complete = sirneo.generate("random", nodes=20, density=1, directed=True)
        chances = np.random.default_rng(1).uniform(0.01, 0.3, complete.contacts)
        yield "20 nodes, every arc, unequal p", replace(complete, p=chances), {"p": None}
        yield "scale-free, 5,000 nodes", sirneo.generate("scale-free", nodes=5_000, rng_seed=1), {}
        for nodes in (MILLION // 10, MILLION):
            yield f"path, {nodes:,} nodes", path(nodes), {}
            yield f"households, {nodes:,} nodes", households(nodes), {}

    def rows():
        for name, network, request in workloads():
            best, _ = timed(network, repeats=2, **request)
            tracemalloc.start()
            timed(network, repeats=1, **request)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            yield name, f"{best:.2f} s", f"{peak / 1e6:,.0f} MB"

    print_table("Every risk, exactly", ["network", "time", "peak allocated"], rows())


def refusals():
    def refuse(network):
        try:
            timed(network, repeats=1)
        except sirneo.OutOfReachError:
            return
        raise AssertionError("It was meant to be out of reach.")

    def rows():
        ends = np.random.default_rng(1).integers(MILLION, size=(2, 10 * MILLION))
        for name, network in (
            ("14×14 grid", sirneo.generate("grid", rows=14)),
            ("random, 100 nodes", sirneo.generate("random", nodes=100, degree=5, rng_seed=1)),
            (
                "random, 100,000 nodes",
                sirneo.generate("random", nodes=100_000, degree=10, rng_seed=1),
            ),
            ("random, ten million contacts", sirneo.Network(range(MILLION), *ends)),
        ):
            yield name, f"{seconds(lambda network=network: refuse(network), 2):.2f} s"

    print_table("Time to refuse, sorting the network included", ["network", "time"], rows())


def main(parts=()):
    for part in (paper, graphillion, reach, refusals):
        if not parts or part.__name__ in parts:
            part()


if __name__ == "__main__":
    main(sys.argv[1:])

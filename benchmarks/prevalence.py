"""`prevalence` beside EoN, its exact method's reach, and NIMFA on a million nodes.

`python -m benchmarks.prevalence [nimfa] [simulation] [exact] [million]` runs some parts only.
"""

import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import networkx as nx
import numpy as np

import sirneo
from benchmarks.measure import print_table, seconds, side_by_side

RATES = {"beta": 0.1, "delta": 1, "until": 30}
CASES = list(range(100, 105))


def _nimfa_row(graph, beta, until):
    import EoN

    found = {}

    def ours():
        network = sirneo.Network.from_networkx(graph)
        result = sirneo.prevalence(network, fraction=0.01, beta=beta, until=until, method="nimfa")
        found["ours"] = result.prevalence * len(graph)

    def theirs():
        found["EoN"] = EoN.SIS_individual_based(graph, beta, 1, rho=0.01, tmax=until, tcount=101)[2]

    our_time, their_time = seconds(ours, 6), seconds(theirs, 1)
    gap = np.abs(found["ours"] - found["EoN"]).max()
    times = f"{our_time * 1e3:.1f} ms", f"{their_time:.1f} s"
    return beta, until, *times, f"{their_time / our_time:.0f}×", f"{gap:.1g}"


def nimfa():
    """EoN's time jumps once its solver finds the equations stiff, so both regimes are shown."""
    graph = nx.barabasi_albert_graph(1_000, 5, seed=1)
    print_table(
        "NIMFA on BA(1000), from a networkx graph",
        ["beta", "until", "sirneo", "EoN", "ratio", "largest difference in the number infected"],
        (_nimfa_row(graph, beta, until) for beta, until in [(0.1, 30), (0.3, 30), (1, 30)]),
    )


def simulation():
    import EoN

    graph = nx.barabasi_albert_graph(5_000, 5, seed=1)
    network = sirneo.Network.from_networkx(graph)
    our_runs, their_runs, generator = 500, 10, np.random.default_rng(1)
    ends = []

    def ours(threads=1):
        options = {"runs": our_runs, "rng_seed": 1, "threads": threads}
        return sirneo.prevalence(network, cases=CASES, method="monte-carlo", **options, **RATES)

    def theirs():
        for _ in range(their_runs):
            ends.append(EoN.fast_SIS(graph, 0.1, 1, CASES, tmax=30, rng=generator)[2][-1])

    infected = ours().prevalence[-1] * 5_000
    one, two, their_time = side_by_side(ours, lambda: ours(2), theirs)
    our_time, their_time = one / our_runs, their_time / their_runs
    print_table(
        "Simulation on BA(5000), per run on one thread",
        ["sirneo", "EoN", "ratio", "infected at the end: sirneo", "EoN", "two threads"],
        [
            [
                f"{our_time * 1e3:.2f} ms",
                f"{their_time * 1e3:.0f} ms",
                f"{their_time / our_time:.0f}×",
                f"{infected:.0f}",
                f"{np.mean(ends):.0f} ± {np.std(ends) / len(ends) ** 0.5:.0f}",
                f"{one / two:.2f}×",
            ]
        ],
    )


def exact():
    def row(nodes):
        network = sirneo.Network.from_networkx(nx.barabasi_albert_graph(nodes, 2, seed=1))
        request = {"cases": [0], "beta": 0.5, "until": 5, "method": "exact"}
        return nodes, f"{seconds(lambda: sirneo.prevalence(network, **request), 1):.2f} s"

    row(4)
    title = "The exact chain, beta = 0.5, delta = 1, up to time 5"
    print_table(title, ["nodes", "time"], map(row, (14, 16, 18, 20, 22)))


def _large_nimfa(nodes):
    """Links join nodes in proportion to weights with a power-law tail, as degrees do in BA."""
    generator = np.random.default_rng(1)
    label = generator.permutation(nodes).astype(np.int32)
    source, target = (label[(nodes * generator.random(5 * nodes) ** 2).astype(int)] for _ in "st")
    network = sirneo.Network(range(nodes), source, target)
    began = time.perf_counter()
    result = sirneo.prevalence(network, fraction=0.01, method="nimfa", **RATES)
    took = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / 1e9 if sys.platform == "darwin" else peak * 1_024 / 1e9
    level = f"{result.prevalence[-1]:.4f}"
    return f"{nodes:,}", f"{network.contacts:,}", f"{took:.1f} s", f"{gigabytes:.2f} GB", level


def million():
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        print_table(
            "NIMFA with its threshold and steady state, each in a new process",
            ["nodes", "links", "time", "peak memory", "prevalence"],
            fresh.map(_large_nimfa, (100_000, 1_000_000)),
        )


def main(parts=()):
    for part in (million, nimfa, simulation, exact):
        if not parts or part.__name__ in parts:
            part()


if __name__ == "__main__":
    main(sys.argv[1:])

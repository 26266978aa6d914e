"""Static Monte Carlo beside CyNetDiff, on one thread, and on two threads beside one."""

import array
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import networkx as nx
import numba
import numpy as np
from cynetdiff.models import IndependentCascadeModel

import sirneo
from benchmarks.measure import data_file, print_table, side_by_side
from sirneo.kernels.jit.random import next_word
from sirneo.outbreak.transmission import open_graph


def workloads():
    """Name, network, cases, p, and the runs that each side makes."""
    small = nx.barabasi_albert_graph(5_000, 5, seed=1)
    cases = list(range(100, 105))
    network = sirneo.Network.from_networkx(small)
    yield "BA(5000), p = 0.2", network, cases, 0.2, 2_000
    yield "BA(5000), p = 0.05", network, cases, 0.05, 30_000
    ring = sirneo.Network.from_networkx(nx.watts_strogatz_graph(20_000, 10, 0.1, seed=1))
    yield "WS, p = 0.2", ring, cases, 0.2, 1_000
    large = sirneo.Network.from_networkx(nx.barabasi_albert_graph(100_000, 5, seed=1))
    yield "BA(100000), p = 0.1", large, list(range(100, 110)), 0.1, 150
    chances = np.random.default_rng(1).uniform(0, 0.4, small.number_of_edges())
    nx.set_edge_attributes(small, dict(zip(small.edges, chances, strict=True)), "p")
    yield "BA(5000), p from 0 to 0.4", sirneo.Network.from_networkx(small), cases, None, 2_000
    if path := data_file("CA-GrQc.txt"):
        yield "CA-GrQc, p = 0.2", sirneo.Network.from_file(path), ["3466"], 0.2, 10_000
    if path := data_file("salathe2010_addThenChop.txt"):
        school = sirneo.Network.from_file(path, columns="source,target,weight")
        yield "Salathé school, p = 0.0003 a unit", school, ["1"], 0.0003, 3_000


def peer_runs(network, cases, p, runs):
    """CyNetDiff on the same arcs. Building its model is not timed."""
    network = network.canonical
    indptr, head, chances = open_graph(network, p, [])
    equal = {"activation_prob": float(chances[0])}
    unequal = {"activation_probs": array.array("f", chances.tolist())}
    model = IndependentCascadeModel(
        array.array("I", indptr[:-1].tolist()),
        array.array("I", head.tolist()),
        **(equal if (chances == chances[0]).all() else unequal),
    )
    model.set_seeds(network.locate(cases, "case").tolist())
    sizes = []

    def work():
        for _ in range(runs):
            model.reset_model()
            model.advance_until_completion()
            sizes.append(model.get_num_activated_nodes())

    return work, sizes


@numba.njit(nogil=True)
def spin(turns):
    state = total = np.uint64(0)
    for _ in range(turns):
        state, word = next_word(state)
        total ^= word
    return total


def spinning(threads):
    """Work that shares nothing shows what a second core is worth on this machine just now."""
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(spin, [10**8] * 8))


def compare(name, network, cases, p, runs_of_peer):
    """Our time is the whole call with the default 10,000 runs, preparation included."""

    def ours(threads=1, runs=10_000):
        options = {"runs": runs, "rng_seed": 1, "threads": threads}
        return sirneo.risk(network, cases, p=p, method="monte-carlo", **options)

    size = ours().expected_size
    peer, sizes = peer_runs(network, cases, p, runs_of_peer)
    mine, theirs = side_by_side(ours, peer)
    mine, theirs = mine / 10_000, theirs / runs_of_peer
    # Over a second of sampling, so that preparing on one thread does not dominate.
    many = max(int(1.5 / mine), 10_000)
    one, two, spin_one, spin_two = side_by_side(
        lambda: ours(1, many), lambda: ours(2, many), lambda: spinning(1), lambda: spinning(2)
    )
    return [
        name,
        f"{size:,.0f} / {np.mean(sizes):,.0f}",
        f"{mine * 1e6:,.1f}",
        f"{theirs * 1e6:,.0f}",
        f"{theirs / mine:.1f}×",
        f"{one / two:.2f}× ({spin_one / spin_two:.2f}×)",
    ]


def drawn_durations():
    """Whole calls on BA(5000), with outbreaks of about the same size."""
    network = sirneo.Network.from_networkx(nx.barabasi_albert_graph(5_000, 5, seed=1))
    for name, runs, options in [
        ("p = 0.007", 100_000, {"p": 0.007}),
        ("p = 0.03", 50_000, {"p": 0.03}),
        ("p = 0.03, until step 30", 2_048, {"p": 0.03, "until": 30}),
    ]:
        options |= {"method": "monte-carlo", "runs": runs, "rng_seed": 1, "threads": 1}
        calls = [
            partial(sirneo.risk, network, list(range(100, 105)), duration=duration, **options)
            for duration in (7, "gamma:7:3")
        ]
        sizes = " / ".join(f"{call().expected_size:,.0f}" for call in calls)
        fixed, gamma = np.divide(side_by_side(*calls), runs)
        yield name, sizes, f"{fixed * 1e6:.1f}", f"{gamma * 1e6:.1f}", f"{gamma / fixed:.2f}×"


def main():
    print_table(
        "Static Monte Carlo",
        [
            "workload",
            "mean size, ours / theirs",
            "sirneo µs",
            "CyNetDiff µs",
            "lead",
            "two threads (a bare loop)",
        ],
        (compare(*workload) for workload in workloads()),
    )
    headings = ["outbreak", "mean sizes", "duration 7, µs", "gamma:7:3, µs", "ratio"]
    print_table("A drawn duration beside a fixed one", headings, drawn_durations())


if __name__ == "__main__":
    main()

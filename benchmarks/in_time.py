"""Samplers that follow time, on one thread."""

from functools import partial

import EoN
import networkx as nx
import numba
import numpy as np

import sirneo
from benchmarks.measure import data_file, print_table, side_by_side
from sirneo.kernels.jit.random import next_uniform, stream
from sirneo.outbreak.transmission import open_graph

CASES = list(range(100, 105))


def sampler(network, cases, runs, **options):
    """A whole call, already compiled, and its mean size."""

    def work():
        return sirneo.risk(network, cases, runs=runs, rng_seed=1, threads=1, **options)

    return work, work().expected_size


def beside_eon():
    """Both sides give an arc the same chance of ever transmitting, and durations vary alike."""
    graph = nx.barabasi_albert_graph(5_000, 5, seed=1)
    rate, recovery = 0.3, 0.05
    p = rate * recovery / (1 + rate * recovery)
    network = sirneo.Network.from_networkx(graph)
    ours, size = sampler(network, CASES, 1_000, method="dijkstra", p=p, recovery=recovery)
    sizes = []

    def peer():
        sizes.extend(
            EoN.fast_SIR(graph, rate, 1, initial_infecteds=CASES)[3][-1] for _ in range(10)
        )

    mine, theirs = side_by_side(ours, peer)
    mine, theirs = mine / 1_000, theirs / 10
    sizes = f"{size:,.0f} / {np.mean(sizes):,.0f}"
    yield sizes, f"{mine * 1e6:,.0f}", f"{theirs * 1e6:,.0f}", f"{theirs / mine:.0f}×"


@numba.njit
def one_world_a_time(indptr, head, duration, p, runs):
    """The paper's stepwise dynamics: every node and arc in every step, until nobody is ill."""
    for run in range(runs):
        state, infected_at, step, ill = stream(1, run), np.full(len(duration), -1), 0, True
        infected_at[0] = 0
        while ill:
            ill = False
            for node in range(len(duration)):
                for other in head[indptr[node] : indptr[node + 1]]:
                    if 0 <= infected_at[other] <= step < infected_at[other] + duration[other]:
                        ill = True
                        state, uniform = next_uniform(state)
                        if uniform < p and infected_at[node] < 0:
                            infected_at[node] = step + 1
            step += 1


def beside_stepwise():
    """Zorzenon et al. only draw their network, so these are on BA(1000) with 2 links a node."""
    network = sirneo.Network.from_networkx(nx.barabasi_albert_graph(1_000, 2, seed=1))
    for p, longest in [(0.2, 5), (0.2, 30), (0.5, 5)]:
        durations = dict(
            enumerate(np.random.default_rng(1).integers(3, longest + 1, 1_000).tolist())
        )
        options = {"p": p, "duration": durations}
        events, size = sampler(network, [0], 5_120, method="dijkstra", **options)
        steps, other_size = sampler(network, [0], 5_120, method="stepwise", **options)
        arrays = *open_graph(network.canonical, p, [])[:2], np.array(list(durations.values()))
        plain = partial(one_world_a_time, *arrays, p, 512)
        plain()
        by_events, by_steps, by_plain = np.divide(
            side_by_side(events, steps, plain), [5_120, 5_120, 512]
        )
        yield (
            f"p = {p}, durations 3–{longest}",
            f"{size:,.0f} / {other_size:,.0f}",
            f"{by_events * 1e6:.0f}",
            f"{by_steps * 1e6:.1f} ({by_steps / by_events:.2f}×)",
            f"{by_plain * 1e6:.0f} ({by_plain / by_events:.1f}×)",
        )


@numba.njit
def every_contact(source, target, time, nodes, case, p, runs):
    total, infected_at = 0, np.empty(nodes)
    for run in range(runs):
        state = stream(1, run)
        infected_at[:] = np.inf
        infected_at[case] = -np.inf
        for row in range(len(time)):
            first, second = source[row], target[row]
            if infected_at[second] < infected_at[first]:
                first, second = second, first
            if infected_at[first] < time[row] and infected_at[second] == np.inf:
                state, uniform = next_uniform(state)
                if uniform < p:
                    infected_at[second] = time[row]
        total += (infected_at < np.inf).sum()
    return total / runs


def beside_a_loop(path):
    network = sirneo.Network.from_file(path, columns="time,source,target").canonical
    ours, size = sampler(network, ["454"], 10_000, method="monte-carlo", p=0.003)
    arrays = network.source, network.target, network.time, network.nodes

    def loop():
        return every_contact(*arrays, network.ids.index("454"), 0.003, 2_000)

    sizes = f"{size:.2f} / {loop():.2f}"
    mine, theirs = side_by_side(ours, loop)
    mine, theirs = mine / 10_000, theirs / 2_000
    yield sizes, f"{mine * 1e6:.1f}", f"{theirs * 1e6:.0f}", f"{theirs / mine:.0f}×"


def main():
    headings = ["mean size, ours / theirs", "sirneo µs"]
    print_table("dijkstra on BA(5000)", [*headings, "EoN fast_SIR µs", "lead"], beside_eon())
    print_table(
        "dijkstra beside stepwise",
        ["scenario", "mean sizes", "dijkstra µs", "stepwise µs", "stepwise, one world µs"],
        beside_stepwise(),
    )
    if path := data_file("HighSchool2013_proximity_net.csv.gz"):
        title = "Timed Monte Carlo, high school, p = 0.003"
        print_table(title, [*headings, "loop over every contact µs", "lead"], beside_a_loop(path))


if __name__ == "__main__":
    main()

"""Samplers that follow time, on one thread."""

from functools import partial

import EoN
import networkx as nx
import numba
import numpy as np

import sirneo
from benchmarks.measure import data_file, print_table, side_by_side
from benchmarks.tsir import Tsir, tsir_folder
from sirneo.kernels.jit.random import next_uniform, stream
from sirneo.outbreak.transmission import open_graph

CASES = list(range(100, 105))
TIMED_RUNS = 100_000
# p and ν. tsir has only a recovery rate, so there follow a fixed duration and a gamma's mean, in
# steps, that give outbreaks of about the same size.
TIMED = [
    (0.003, 1, 8300, 9600),
    (0.01, 1, 5230, 8070),
    (0.05, 1, 4940, 7400),
    (0.05, 10, 2900, 2070),
]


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


def beside_tsir(path, folder):
    """The lead leaves out what either side does before its first run; the whole call has ours."""
    read = sirneo.Network.from_file(path, columns="time,source,target").canonical
    step = ((read.time - read.time[0]) // 20 + 1).astype(np.int64)
    network = sirneo.Network(read.ids, read.source, read.target, time=step)
    peer = Tsir(folder, read.nodes, read.source, read.target, step)
    for p, nu, fixed, mean in TIMED:
        courses = {
            "recovery": {"recovery": nu / step.max()},
            f"duration {fixed}": {"duration": fixed},
            f"gamma:{mean}:{mean // 2}": {"duration": f"gamma:{mean}:{mean // 2}"},
        }
        request = {"random_case": "any", "method": "monte-carlo", "p": p}
        calls = [
            sampler(network, None, runs, **request, **course)
            for course in courses.values()
            for runs in (TIMED_RUNS, 1)
        ]
        their_size = peer.mean_size(p, nu)
        times = side_by_side(
            partial(peer.mean_size, p, nu), peer.only_read, *(work for work, _ in calls)
        )
        (theirs, *wholes), (reading, *preparing) = times[::2], times[1::2]
        theirs, ours = (theirs - reading) / peer.runs, np.subtract(wholes, preparing) / TIMED_RUNS
        for row, course in enumerate(courses):
            yield (
                f"{p}, {nu}",
                course,
                f"{calls[2 * row][1]:.1f} / {their_size:.1f}",
                f"{ours[row] * 1e6:.1f}",
                f"{theirs * 1e6:.1f}",
                f"{theirs / ours[row]:.1f}×",
                f"{preparing[row] * 1e3:.0f}",
                f"{theirs * TIMED_RUNS / wholes[row]:.1f}×",
                f"{wholes[row] / wholes[1]:.2f}×",
            )


def main():
    headings = ["mean size, ours / theirs", "sirneo µs"]
    print_table("dijkstra on BA(5000)", [*headings, "EoN fast_SIR µs", "lead"], beside_eon())
    print_table(
        "dijkstra beside stepwise",
        ["scenario", "mean sizes", "dijkstra µs", "stepwise µs", "stepwise, one world µs"],
        beside_stepwise(),
    )
    if (path := data_file("HighSchool2013_proximity_net.csv.gz")) and (folder := tsir_folder()):
        print_table(
            "Timed Monte Carlo on the high school",
            [
                "p, ν",
                "our course",
                *headings,
                "tsir µs",
                "lead",
                "our preparation, ms",
                f"lead of a whole call of {TIMED_RUNS:,} runs",
                "that call, of a fixed duration's",
            ],
            beside_tsir(path, folder),
        )


if __name__ == "__main__":
    main()

"""`protect` beside the true optimum, and beside simple rules, judged on fresh runs."""

import time
from itertools import combinations

import networkx as nx
import numpy as np

import sirneo
from benchmarks.measure import data_file, print_table

HOSPITAL, SCHOOL = "hospital_lyon_contacts.dat.gz", "HighSchool2013_proximity_net.csv.gz"
# File, cases (None for a random introduction), p, K.
REAL = [
    (HOSPITAL, ["1157"], 0.003, 5),
    (HOSPITAL, None, 0.003, 10),
    (SCHOOL, ["454"], 0.003, 10),
    (SCHOOL, None, 0.01, 20),
    ("CA-GrQc.txt", ["3466"], 0.2, 5),
    ("CA-GrQc.txt", ["3466"], 0.2, 20),
    ("CA-GrQc.txt", None, 0.2, 20),
]


def exact_size(network, p, immune):
    return sirneo.risk(network, [0], p=p, immune=list(immune), method="exact").expected_size


def beside_the_optimum():
    for budget in (2, 3):
        shares = []
        for seed in range(20):
            graph = nx.connected_watts_strogatz_graph(14, 4, 0.5, seed=seed)
            network, p = sirneo.Network.from_networkx(graph), (0.3, 0.6)[seed % 2]
            best = min(exact_size(network, p, each) for each in combinations(range(1, 14), budget))
            found = sirneo.protect(network, [0], p=p, budget=budget, rng_seed=1)
            before = exact_size(network, p, [])
            shares.append((before - exact_size(network, p, found.chosen)) / (before - best))
        optimal = sum(share > 1 - 1e-9 for share in shares)
        yield budget, f"{optimal} of 20", f"{np.mean(shares):.1%}", f"{min(shares):.1%}"


def beside_rules(path, cases, p, budget, centralities):
    timed = {"columns": "time,source,target"} if path.suffix == ".gz" else {}
    network = sirneo.Network.from_file(path, **timed)
    if path not in centralities:
        graph = nx.Graph(network.to_networkx())
        # Betweenness is sampled from 1,000 sources where there are more nodes than that.
        sources = 1_000 if len(graph) > 1_000 else None
        centralities[path] = dict(graph.degree), nx.betweenness_centrality(graph, sources, seed=1)
    outbreak = {"cases": cases, "random_case": None if cases else "any", "p": p}
    began = time.perf_counter()
    choices = [sirneo.protect(network, budget=budget, rng_seed=1, **outbreak).chosen]
    seconds = time.perf_counter() - began
    for score in (*centralities[path], sirneo.risk(network, rng_seed=2, **outbreak).risk):
        ranked = sorted(score, key=score.get, reverse=True)
        choices.append([node for node in ranked if node not in (cases or ())][:budget])

    def judged(immune):
        found = sirneo.risk(network, immune=immune, runs=100_000, rng_seed=3, **outbreak).to_dict()
        margin = (found["expected_size_high"] - found["expected_size_low"]) / 2
        return f"{found['expected_size']:.2f} ± {margin:.2f}"

    start = f"case {cases[0]}" if cases else "random case"
    name = f"{path.name.split('_')[0].removesuffix('.txt')}, {start}, p = {p}"
    return name, budget, *map(judged, [[], *choices]), f"{seconds:.1f}"


def main():
    print_table(
        "protect on 20 networks of 14 nodes",
        ["K", "optimal", "mean share of the best gain", "worst"],
        beside_the_optimum(),
    )
    centralities = {}
    print_table(
        "Expected size after immunising K nodes",
        ["outbreak", "K", "nobody", "protect", "by degree", "by betweenness", "by risk", "seconds"],
        (
            beside_rules(path, *rest, centralities)
            for name, *rest in REAL
            if (path := data_file(name))
        ),
    )


if __name__ == "__main__":
    main()

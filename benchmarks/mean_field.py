"""Section 6 of Peyrard and Sabbadin (2012): how good is the iterative mean field?

Small graphs follow the paper. For the large ones it gives neither the generator's parameter nor
the share of cases, so there are two settings here.
"""

import random
import time

import numpy as np

import sirneo
from benchmarks.measure import print_table

INSTANCES = 10


def instances(family, nodes, share, **shape):
    for seed in range(INSTANCES):
        network = sirneo.generate(family, nodes=nodes, rng_seed=seed, **shape)
        yield network, random.Random(seed).sample(range(nodes), round(share * nodes))


def sizes_and_time(drawn, **request):
    """Each instance's expected size, and the median time as text."""
    sizes, times = [], []
    for network, cases in drawn:
        began = time.perf_counter()
        sizes.append(sirneo.risk(network, cases=cases, **request).expected_size)
        times.append(time.perf_counter() - began)
    return np.array(sizes), f"{np.median(times) * 1e3:.1f} ms"


def sampled(drawn, p, runs):
    return sizes_and_time(drawn, p=p, method="monte-carlo", runs=runs, rng_seed=1, threads=1)


def small_graphs():
    for family in ("random", "block"):
        for nodes in (8, 12, 16):
            drawn = list(instances(family, nodes, 0.3))
            exact, exact_time = sizes_and_time(drawn, p=0.2, method="exact")
            field, field_time = sizes_and_time(drawn, p=0.2, method="mean-field")
            error = field / exact - 1
            yield (
                family,
                nodes,
                f"{error.mean():.1%}",
                f"{error.max():.1%}",
                f"{np.count_nonzero(error < 0.15)} of {INSTANCES}",
                f"{(field - exact).max():.2f}",
                exact_time,
                sampled(drawn, 0.2, 5_000)[1],
                field_time,
            )


def large_graphs():
    for links, share in ((3, 0.01), (10, 0.3)):
        drawn = list(instances("scale-free", 5_000, share, links=links))
        for p in (0.01, 0.05, 0.1, 0.2, 0.4, 0.8):
            truth, truth_time = sampled(drawn, p, 2_500)
            field, field_time = sizes_and_time(drawn, p=p, method="mean-field")
            yield (
                links,
                f"{share:.0%}",
                p,
                f"{truth.mean() / 5_000:.1%}",
                f"{field.mean() / 5_000:.1%}",
                f"{(field / truth - 1).mean():.1%}",
                truth_time,
                field_time,
            )


def main():
    errors = ["mean error", "worst error", "below 15%", "worst excess, nodes"]
    print_table(
        "Mean field against exact: 30% cases, p = 0.2",
        ["family", "nodes", *errors, "exact", "5,000 runs", "mean field"],
        small_graphs(),
    )
    infected = ["infected, sampled", "infected, mean field", "mean error"]
    print_table(
        "Mean field against Monte Carlo: Klemm–Eguíluz graphs of 5,000 nodes",
        ["links", "cases", "p", *infected, "2,500 runs", "mean field"],
        large_graphs(),
    )


if __name__ == "__main__":
    main()

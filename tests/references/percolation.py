"""Literal references for the exact engines: try every combination of open arcs."""

from collections import defaultdict
from fractions import Fraction
from itertools import product

import numpy as np
from hypothesis import strategies as st

from sirneo.kernels.graph import merged_graph

CHANCES = st.sampled_from([0.3, 0.5, 0.85, 0.07, 0.0, 1.0, 1e-7])


def reached(starts, arcs):
    found = set(starts)
    while more := {head for tail, head in arcs if tail in found} - found:
        found |= more
    return frozenset(found)


def outbreaks(links, cases, directed):
    """The chance of each set of infected nodes. `links` are (tail, head, p)."""
    chances = defaultdict(int)
    for opened in product([False, True], repeat=len(links)):
        chance, arcs = 1, []
        for is_open, (tail, head, p) in zip(opened, links, strict=True):
            chance *= p if is_open else 1 - p
            if is_open:
                arcs += [(tail, head)] if directed else [(tail, head), (head, tail)]
        chances[reached(cases, arcs)] += chance
    return chances


def summary(nodes, chances):
    """Each node's risk, and the chance of each size."""
    risk, sizes = np.zeros(nodes), np.zeros(nodes + 1)
    for infected, chance in chances.items():
        risk[list(infected)] += chance
        sizes[len(infected)] += chance
    return risk, sizes


def reliability(links, terminals, directed):
    chances = outbreaks(links, terminals[:1], directed)
    return sum(chance for infected, chance in chances.items() if infected >= set(terminals))


def reliability_at(p: Fraction, links, terminals, directed):
    return reliability([(tail, head, p) for tail, head, _ in links], terminals, directed)


def graph_of(nodes, links, directed):
    arcs = links if directed else [*links, *((head, tail, p) for tail, head, p in links)]
    tail, head, p = np.array(arcs, dtype=float).reshape(-1, 3).T
    return merged_graph(nodes, tail.astype(np.int32), head.astype(np.int32), p)


def positions(nodes):
    return np.array(list(nodes), dtype=np.int32)


@st.composite
def small_networks(draw, most_links=11):
    """(nodes, links, directed, cases), with repeated links, loops and isolated nodes."""
    nodes = draw(st.integers(2, 8))
    rng = draw(st.randoms(use_true_random=True))
    # A random tree first, or else most draws would leave the cases cut off.
    order = rng.sample(range(nodes), nodes)
    pairs = [(rng.choice(order[:i]), order[i]) for i in range(1, nodes) if rng.random() < 0.9]
    extra = rng.randint(0, most_links - len(pairs))
    pairs += [(rng.randrange(nodes), rng.randrange(nodes)) for _ in range(extra)]
    links = [(tail, head, draw(CHANCES)) for tail, head in pairs]
    cases = [order[0], *rng.sample(order[1:], min(rng.choice([0, 0, 1, 2]), nodes - 1))]
    return nodes, links, draw(st.booleans()), cases

"""Continuous-time SIS written out literally, and random small inputs for it."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import sirneo


@dataclass(frozen=True)
class Setting:
    nodes: int
    links: list
    directed: bool
    beta: float
    cure: list
    cases: list | None
    fraction: float | None
    wards: list
    until: float

    @property
    def weights(self):
        """Entry [u, v] is the weight with which u infects v."""
        matrix = np.zeros((self.nodes, self.nodes))
        for u, v, weight in self.links:
            if u != v:
                matrix[u, v] += weight
                if not self.directed:
                    matrix[v, u] += weight
        return matrix

    @property
    def start(self):
        if self.cases is None:
            return np.full(self.nodes, self.fraction)
        return np.array([float(node in self.cases) for node in range(self.nodes)])

    def network(self, order=None):
        order = list(order or range(self.nodes))
        return sirneo.Network(
            order,
            [order.index(u) for u, _, _ in self.links],
            [order.index(v) for _, v, _ in self.links],
            weight=[weight for _, _, weight in self.links],
            directed=self.directed,
            attributes={
                "cure": [self.cure[node] for node in order],
                "ward": [self.wards[node] for node in order],
            },
        )

    def solve(self, method, order=None, **options):
        alike = len(set(self.cure)) == 1
        request = {"delta": self.cure[0]} if alike else {"delta_property": "cure"}
        request |= {"beta": self.beta, "until": self.until, "points": 5, "method": method}
        request |= {"cases": self.cases, "fraction": self.fraction}
        return sirneo.prevalence(self.network(order), **request | options)

    def but(self, **changes):
        return replace(self, **changes)


@st.composite
def settings(draw, most=6, directed=None, one_cure=False, cures=(0.0, 0.3, 1.0, 2.5)):
    nodes = draw(st.sampled_from(range(most, 0, -1)))
    node, cure = st.integers(0, nodes - 1), st.sampled_from(cures[::-1])
    link = st.tuples(node, node, st.sampled_from([1.0, 1.0, 0.2, 3.0, 0.0]))
    cases = draw(st.none() | st.lists(node, min_size=1, max_size=2))
    links = draw(st.integers(0, 3 * nodes))
    return Setting(
        nodes=nodes,
        links=draw(st.lists(link, min_size=links, max_size=links)),
        directed=draw(st.booleans()) if directed is None else directed,
        beta=draw(st.sampled_from([1.7, 0.45, 4.0, 0.0])),
        cure=[draw(cure)] * nodes if one_cure else [draw(cure) for _ in range(nodes)],
        cases=cases,
        fraction=None if cases else draw(st.sampled_from([0.3, 0.01, 1.0, 0.0])),
        wards=[draw(st.sampled_from("xyz")) for _ in range(nodes)],
        until=draw(st.sampled_from([1.0, 0.2, 4.0])),
    )


def probabilities(result):
    return np.array([chance for _, chance in sorted(result.infected.items())])


def _law(setting, time):
    """Every state and its probability, from the whole generator."""
    weights, start = setting.weights, setting.start
    states = list(itertools.product((0, 1), repeat=setting.nodes))
    number = {state: position for position, state in enumerate(states)}
    generator = np.zeros((len(states), len(states)))
    for state in states:
        for node in range(setting.nodes):
            flipped = (*state[:node], 1 - state[node], *state[node + 1 :])
            rate = setting.cure[node] if state[node] else setting.beta * weights[:, node] @ state
            generator[number[state], number[flipped]] += rate
            generator[number[state], number[state]] -= rate
    sick = np.array(states)
    return sick, np.where(sick, start, 1 - start).prod(axis=1) @ expm(generator * time)


def sizes(setting, time):
    sick, law = _law(setting, time)
    return np.bincount(sick.sum(axis=1), law)


def chain(setting, time):
    """Each node's probability, and the expected weight of the active links."""
    (sick, law), weights = _law(setting, time), setting.weights
    return law @ sick, law @ [state @ weights @ (1 - state) for state in sick]


def _follow(slope, start, time):
    solution = solve_ivp(lambda _, y: slope(y), (0, time), start, "LSODA", rtol=1e-12, atol=1e-15)
    return solution.y[:, -1]


def _grouped(setting, labels, density, time):
    """Each node's share, from the equation for the number infected in each group."""
    groups = [[n for n, own in enumerate(labels) if own == label] for label in set(labels)]
    sizes = np.array([len(group) for group in groups])
    rates = setting.beta * np.array([[density(m, k) for m in groups] for k in groups])
    cure = np.array([setting.cure[group[0]] for group in groups])
    start = [setting.start[group].sum() for group in groups]
    counts = _follow(lambda y: -cure * y + (sizes - y) * (rates @ y), start, time)
    shares = np.empty(setting.nodes)
    for group, infected in zip(groups, counts, strict=True):
        shares[group] = infected / len(group)
    return shares


def umff(setting, labels, time):
    weights = setting.weights
    return _grouped(setting, labels, lambda m, k: weights[np.ix_(m, k)].mean(), time)


def hmf(setting, time):
    sends, receives = setting.weights.sum(axis=1), setting.weights.sum(axis=0)
    degrees = list(zip(sends.round(9), receives.round(9), strict=True))
    total = sends.sum() or 1
    return _grouped(setting, degrees, lambda m, k: sends[m[0]] * receives[k[0]] / total, time)


def nimfa(setting, time):
    rates, cure = setting.beta * setting.weights, np.array(setting.cure)
    return _follow(lambda x: -cure * x + (1 - x) * (x @ rates), setting.start, time)


def pair(setting, time):
    """Tracks P(i infected) and, for each link, P(both infected)."""
    size, rates, cure = setting.nodes, setting.beta * setting.weights, np.array(setting.cure)
    linked = rates + rates.T > 0

    def slope(state):
        x, both = state[:size], state[size:].reshape(size, size)
        only = x[:, None] - both
        onto = np.zeros((size, size))
        for j, i in zip(*np.nonzero(linked), strict=True):
            third = sum(rates[k, i] * only[k, i] for k in range(size) if k != j)
            onto[j, i] = only[j, i] * (rates[j, i] + third / max(1 - x[i], 1e-9))
        pairs = linked * (onto + onto.T - np.add.outer(cure, cure) * both)
        return np.append((rates * only).sum(axis=0) - cure * x, pairs)

    return _follow(slope, np.append(setting.start, np.outer(*[setting.start] * 2)), time)[:size]

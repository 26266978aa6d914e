"""Plain views of networks and of a database, and a result with given scores."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from sirneo import Network, Result
from sirneo.values.result import Scores


def network_of(pairs, *, isolated=(), **keywords):
    ids = list(dict.fromkeys([*(node for pair in pairs for node in pair), *isolated]))
    source, target = (np.array([ids.index(pair[end]) for pair in pairs], int) for end in (0, 1))
    return Network(ids, source, target, **keywords)


def contents(network):
    """All that a network says, in a form that ignores order."""
    names = [name for name in ("p", "weight", "time", "end") if getattr(network, name) is not None]
    contacts = Counter()
    for row in range(network.contacts):
        ends = network.ids[network.source[row]], network.ids[network.target[row]]
        values = [float(getattr(network, name)[row]) for name in names]
        values += [] if network.type is None else [network.types[network.type[row]]]
        contacts[(ends if network.directed else frozenset(ends), *values)] += 1
    nodes = {
        node: {name: v[i] for name, v in network.attributes.items() if v[i] is not None}
        for i, node in enumerate(network.ids)
    }
    assert len(nodes) == network.nodes
    clock = network.clock if "time" in names or network.stays else None
    return nodes, contacts, names, network.directed, clock, network.partial, stays_of(network)


def stays_of(network):
    """A count of each (id, place, start, end, type)."""
    if not (stays := network.stays):
        return Counter()
    columns = zip(stays.node, stays.place, stays.start, stays.end, stays.type_codes, strict=True)
    return Counter(
        (network.ids[node], stays.places[place], float(start), float(end), stays.types[kind])
        for node, place, start, end, kind in columns
    )


def findings_of(seen):
    """A count of each (id, finding, time or None, test)."""
    if seen is None:
        return Counter()
    times = [None if np.isnan(time) else time for time in seen.time.tolist()]
    return Counter(zip(map(str, seen.ids), seen.findings, times, seen.tests, strict=True))


def dump(runner):
    """Every node and relationship of a database."""
    nodes = runner.rows("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    links = runner.rows("MATCH (a)-[r]->(b) RETURN elementId(a), elementId(b), properties(r)")
    return sorted(map(repr, nodes + links))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Given(Result):
    given: Scores

    def headline(self):
        return []

    def table(self):
        return []

    def _fields(self):
        return {}

    def scores(self):
        return self.given


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inferred(Given):
    transmissions: list
    fitted: dict
    diagnostics: dict


def inferred(network, posterior, links, p=0.25):
    """A result as `infer` gives one, from {id: posterior} and (source, target, chance, time)."""
    values = [posterior.get(node, 0.0) for node in network.ids]
    return Inferred(
        network=network,
        method="mcmc",
        kind="estimate",
        given=Scores("posterior", {"": values, "_now": [value / 2 for value in values]}),
        transmissions=[
            dict(zip(("source", "target", "probability", "time"), link, strict=True))
            for link in links
        ],
        fitted={"p": {"mean": p, "low": p / 2, "high": p * 2}},
        diagnostics={"chains": 4, "rhat": 1.002, "ess": 900},
    )


def scored(network, columns, name="risk", **keywords):
    """A result from {suffix: a function of a node's id}."""
    values = {suffix: list(map(score, network.ids)) for suffix, score in columns.items()}
    keywords = {"method": "exact", "kind": "exact"} | keywords
    return Given(network=network, given=Scores(name, values), **keywords)

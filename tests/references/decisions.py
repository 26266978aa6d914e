"""Tiny requests with every feature, and what a decision does to them, by literal enumeration."""

import math
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np

from sirneo import Network, Observations
from sirneo.kernels.posterior.model import UNDATED
from sirneo.outbreak.general import build_outbreak
from sirneo.values.stays import Stays
from tests.references import posterior


def random_request(seed, *, observed=False):
    """Four nodes over three steps. If `observed`, the first two are the past."""
    rng = np.random.default_rng(seed)

    def maybe(chance=0.3):
        return rng.random() < chance

    source, start = rng.integers(4, size=5), rng.integers(2, size=5)
    stays = Stays(
        np.append(np.arange(4), 1),
        rng.integers(2, size=5),
        start * [0, 1, 1, 1, 1],
        start + 2,
        "xy",
    )
    network = Network(
        "abcd",
        source,
        (source + rng.integers(1, 4, size=5)) % 4,
        directed=maybe(),
        time=np.append([0, 2], rng.integers(3, size=3)) if maybe(0.6) else None,
        type=np.append([0, 1], rng.integers(2, size=3)),
        types=("home", "work"),
        stays=stays if maybe(0.5) else None,
        attributes={"team": rng.choice(["u", "v"], 4), "factor": rng.choice([1, 0.5], 4)},
    )
    options = {"cases": ["a"], "until": 2, "duration": "table:0:1:1" if maybe() else 2}
    p = {"home": "uniform:0.2:0.8" if maybe() else 0.6, "work": 0.3}
    if network.stays is not None:
        p["stay"] = 0.4
    if network.stays is None or maybe():
        options["together"], p["team"] = "team", 0.2
    for name, value in {
        "mixing": "frequency",
        "susceptibility": "factor",
        "infectivity": "factor",
        "outside": 0.1,
        "initial": 0.2,
        "model": "sis",
        "cost": {"b": 3, "c": 0.5},
    }.items():
        if maybe(0.2):
            options[name] = value
    if observed:
        findings = rng.choice(["positive", "negative"], 2).tolist()
        seen = Observations(["b", "c"], findings, np.array([1.0, rng.integers(2)]))
        options |= {"until": 1, "forecast": 1, "observations": seen}
        options |= {"sensitivity": 0.8, "specificity": 0.9}
    return network, options | {"p": p}


def understood(network, options):
    """The outbreak, the model up to the end of any forecast, and the last step of the past."""
    outbreak = build_outbreak(network, options, cases=options.get("cases"), inferring=True)
    if "forecast" not in options:
        return outbreak, outbreak.model, -math.inf
    return outbreak, outbreak.ahead(options["forecast"]), outbreak.model.until


def outcomes(network, options, remove="nodes", names=()):
    """Every outbreak with its `chance` given the observations, where some things are taken away."""
    outbreak, model, now = understood(network, options)
    ids, attempts, meetings = outbreak.network.ids, posterior.attempts, posterior.meetings

    def fewer_attempts(model, values, drawn, history, node, step):
        for source, kind, chance in attempts(model, values, drawn, history, node, step):
            enters = kind in (posterior.INITIAL, posterior.CASE)
            if not (remove == "nodes" and ids[node] in names and step + enters > now):
                yield source, kind, chance

    def fewer_meetings(model, step):
        contacts, stays = model.contacts, model.stays
        closed = np.isin(
            np.array(outbreak.places)[stays.place], names if remove == "places" else []
        )
        pairs = [(ids[a], ids[b]) for a, b in zip(*contacts[:2], strict=True)]
        cut = [pair in names or (not contacts.directed and pair[::-1] in names) for pair in pairs]
        rest = SimpleNamespace(
            contacts=contacts._replace(last=np.where(cut, -9, contacts.last)),
            stays=stays._replace(last=np.where(closed, -9, stays.last)),
        )
        for meeting in meetings(rest if step > now else model, step):
            if not (remove == "types" and outbreak.types[meeting[2]] in names and step > now):
                yield meeting

    values, prior = posterior.grid(model, 5)
    with patch.multiple(posterior, attempts=fewer_attempts, meetings=fewer_meetings):
        histories, found = posterior.histories(model, values, -1, model.until), []
    assert UNDATED not in outbreak.model.tests.step
    for history, chance in histories.items():
        seen = (posterior.likelihood(outbreak.model, values, *each) for each in enumerate(history))
        joint = prior * chance * math.prod(seen)
        found.append(SimpleNamespace(chance=joint.sum(), of=dict(zip(ids, history, strict=True))))
    total = sum(each.chance for each in found)
    return [SimpleNamespace(chance=each.chance / total, of=each.of) for each in found]


def expected_cost(network, options, remove="nodes", names=(), by=math.inf):
    """Of those infected by the contacts up to a step."""
    cost = options.get("cost", {})
    return sum(
        each.chance * cost.get(node, 1)
        for each in outcomes(network, options, remove, names)
        for node, episodes in each.of.items()
        if episodes and episodes[0][0] <= by + 1
    )


def assert_holds(found, truth, name):
    """Far more surely than the interval promises, so that many such checks can pass together."""
    value, low, high = (found[key] for key in (name, f"{name}_low", f"{name}_high"))
    assert value - 2.2 * (value - low) - 1e-7 <= truth <= value + 2.2 * (high - value) + 1e-7

"""The outbreak process, enumerated literally: every attempt and recovery in every step."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import product

import numpy as np
from hypothesis import strategies as st

import sirneo

SUSCEPTIBLE, RECOVERED = "S", "R"


@dataclass
class Model:
    """Contacts are (source, target, p, weight, time); the time is None on a static network.

    Each infection adds i steps to its latency with chance `latency_table[i]`, and so to a duration.
    """

    nodes: int
    contacts: list
    cases: dict
    directed: bool = False
    model: str = "sir"
    latency: dict = field(default_factory=dict)
    duration: dict = field(default_factory=dict)
    recovery: dict = field(default_factory=dict)
    stages: list = field(default_factory=list)
    immune: list = field(default_factory=list)
    schedule: dict = field(default_factory=dict)
    isolate: dict = field(default_factory=dict)
    until: int | None = None
    latency_table: tuple = (1.0,)
    duration_table: tuple = (1.0,)

    @property
    def timed(self):
        return bool(self.contacts) and self.contacts[0][4] is not None

    def network(self, order=None):
        order = list(range(self.nodes)) if order is None else order
        source, target, p, weight, time = zip(*self.contacts, strict=True)
        return sirneo.Network(
            order,
            np.array([order.index(node) for node in source]),
            np.array([order.index(node) for node in target]),
            directed=self.directed,
            p=p,
            weight=weight if set(weight) != {1} else None,
            time=time if self.timed else None,
        )

    def keywords(self):
        names = ("latency", "duration", "recovery", "stages", "immune", "schedule", "isolate")
        given = {name: getattr(self, name) for name in names if getattr(self, name)}
        return {"cases": self.cases, "model": self.model, "until": self.until, **given}

    def risk(self, **keywords):
        return sirneo.risk(self.network(), **self.keywords() | keywords)


def _chance_of_infection(model, ages, receiver, step):
    escape = 1.0
    scale = [1.0, *(factor for time, factor in sorted(model.schedule.items()) if time <= step)][-1]
    for source, target, p, weight, time in model.contacts:
        apart = any(step >= model.isolate.get(node, np.inf) for node in (source, target))
        if apart or time not in (None, step):
            continue
        for sender, other in [(source, target)] + [(target, source)] * (not model.directed):
            if other == receiver and isinstance(ages[sender], int):
                stage = ages[sender] - model.latency.get(sender, 0)
                if stage >= 0:
                    factor = model.stages[stage][0] if model.stages else 1.0
                    escape *= (1 - min(1.0, p * scale * factor)) ** weight
    return 1 - escape


def _first_ages(model, chance=1.0):
    """A node with a longer latency begins that much younger."""
    return [(-later, chance * share) for later, share in enumerate(model.latency_table)]


def _outcomes(model, ages, node, step):
    """What a node can be in the next step, with the chances."""
    age = ages[node]
    if age == SUSCEPTIBLE and node not in model.immune:
        chance = _chance_of_infection(model, ages, node, step)
        return [*_first_ages(model, chance), (SUSCEPTIBLE, 1 - chance)]
    if not isinstance(age, int):
        return [(age, 1.0)]
    stage, older = age - model.latency.get(node, 0), age + 1
    if stage < 0:
        chance = 0.0
    elif model.stages:
        chance = model.stages[stage][1]
    elif node in model.duration or not (model.recovery or model.timed or model.model == "si"):
        longer, table = stage + 1 - model.duration.get(node, 1), model.duration_table
        chance = table[longer] / sum(table[longer:]) if longer >= 0 else 0.0
    else:
        chance, older = model.recovery.get(node, 0.0), age
    return [(SUSCEPTIBLE if model.model == "sis" else RECOVERED, chance), (older, 1 - chance)]


def _with_introductions(model, states, step):
    if step not in model.cases.values() or (model.until is not None and step > model.until):
        yield from states.items()
        return
    for (ages, *rest), chance in states.items():
        options = [
            _first_ages(model)
            if age == SUSCEPTIBLE and model.cases.get(node) == step
            else [(age, 1)]
            for node, age in enumerate(ages)
        ]
        for picked, share in _combinations(options):
            yield (picked, *rest), chance * share


def _combinations(options):
    for picks in product(*([pick for pick in each if pick[1] > 0] for each in options)):
        yield tuple(age for age, _ in picks), math.prod(share for _, share in picks)


def enumerate_outbreaks(model, last_step, history=False):
    """The chance of each course of events, from contacts in steps 0 to `last_step`.

    A course is a tuple of (ever infected, number infected now) by step, or the last of these.
    """
    states = {((SUSCEPTIBLE,) * model.nodes, frozenset(), ()): 1.0}
    for step in range(last_step + 2):
        following = defaultdict(float)
        for (ages, ever, past), chance in _with_introductions(model, states, step):
            infected = {node for node, age in enumerate(ages) if isinstance(age, int)}
            ever |= infected
            past = (*past * history, (ever, len(infected)))
            if step > last_step:
                following[past] += chance
                continue
            options = [_outcomes(model, ages, node, step) for node in range(model.nodes)]
            for picked, share in _combinations(options):
                following[picked, ever, past * history] += chance * share
        states = following
    return states


@dataclass
class Truth:
    evidence: float
    risk: np.ndarray
    sizes: np.ndarray
    by_step: np.ndarray
    infected: np.ndarray


def truth(model, positive=(), negative=(), history=False):
    """Values given the evidence. Without an end, it runs until all but 1e-12 is settled."""
    last = model.until
    if last is None and model.timed:
        last = max(*(contact[4] for contact in model.contacts), *model.cases.values())
    elif last is None:
        last = 70 if model.recovery or model.model == "si" else 6 * model.nodes + 4
        last += model.nodes * (len(model.latency_table) + len(model.duration_table) - 2)
    steps = last + 2 if history else 1
    by_step, infected = np.zeros((steps, model.nodes)), np.zeros(steps)
    sizes = np.zeros(model.nodes + 1)
    for past, chance in enumerate_outbreaks(model, last, history).items():
        final = past[-1][0]
        if final.issuperset(positive) and final.isdisjoint(negative):
            sizes[len(final)] += chance
            for step, (ever, now) in enumerate(past):
                by_step[step, list(ever)] += chance
                infected[step] += chance * now
    total = sizes.sum() or 1.0
    return Truth(sizes.sum(), by_step[-1] / total, sizes / total, by_step / total, infected / total)


@st.composite
def models(draw, timed, ends=("default", "duration", "recovery", "stages"), kinds=("sir",), **off):
    """Small random models. `off` switches parts off: until, schedule, isolate, latency, late."""

    def allowed(part):
        return off.get(part, True) and draw(st.booleans())

    nodes = draw(st.integers(2, 4))
    node = st.integers(0, nodes - 1)
    kind = draw(st.sampled_from(kinds))
    until = draw(st.integers(2, 4)) if (kind == "sis" and not timed) or allowed("until") else None
    # Endless spreading is enumerated for a fixed number of steps, so its p must not be small.
    slow = kind != "si" or timed or until is not None
    contact = st.tuples(
        node,
        node,
        st.sampled_from([0.5, 0.8, 1.0, 0.0] + [0.2] * slow),
        st.sampled_from([1, 1, 1, 2] + [0.5] * slow),
        st.integers(0, 4) if timed else st.none(),
    )
    contacts = draw(st.lists(contact, min_size=2, max_size=9 if timed else 6))
    contacts.append((0, 1, 0.6, 1, 0 if timed else None))
    cases = {0: 0} | {
        case: draw(st.integers(0, 2)) * allowed("late") for case in draw(st.sets(node, max_size=1))
    }
    model = Model(nodes, contacts, cases, draw(st.booleans()), kind, until=until)
    model.immune = [each for each in draw(st.sets(node, max_size=1)) if each not in cases]

    def by_node(values):
        return {each: draw(values) for each in range(nodes)}

    end = "default" if kind == "si" else draw(st.sampled_from(ends))
    if end == "duration" or (end == "default" and kind == "sis"):
        model.duration = by_node(st.integers(1, 3))
    elif end == "recovery":
        model.recovery = by_node(st.sampled_from([0.5, 0.7, 1.0]))
    elif end == "stages":
        stage = st.tuples(st.sampled_from([0, 0.5, 1, 1.5]), st.sampled_from([0, 0.3]))
        model.stages = [*draw(st.lists(stage, max_size=2)), (draw(st.sampled_from([0.4, 1])), 1)]
    if allowed("latency"):
        model.latency = by_node(st.integers(0, 2))
    if allowed("schedule"):
        factor = st.sampled_from([0, 1.5] + [0.5] * slow)
        model.schedule = draw(st.dictionaries(st.integers(0, 3), factor, max_size=2))
    if allowed("isolate"):
        model.isolate = {draw(node): draw(st.integers(0, 3))}
    return model


def timeless_models(**keywords):
    return models(False, until=False, schedule=False, isolate=False, **keywords)


def by_position(result, field="risk"):
    """A field of a result's nodes, in the order of their integer ids."""
    nodes = sorted(result.to_dict()["nodes"], key=lambda node: node["id"])
    return np.array([node[field] for node in nodes])


def assert_sampled(found, expected, runs, spread=1.0):
    """Within five standard errors, for a quantity whose values span at most `spread`."""
    share = np.clip(np.asarray(expected) / spread, 0, 1)
    margin = spread * (5 * np.sqrt(share * (1 - share) / runs) + 5 / runs)
    assert np.all(np.abs(np.asarray(found) - expected) <= margin), (found, expected)

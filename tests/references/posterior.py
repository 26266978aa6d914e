"""The posterior by literal enumeration: every state of every node, step by step.

It reads the model's arrays and nothing else of the engine. Fitted chances are integrated by
Gauss-Jacobi quadrature: each probability is a vector, with a value for each point of the grid.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
from scipy.special import roots_jacobi

from sirneo.kernels.posterior.model import (
    UNDATED,
    Assay,
    Cases,
    Chance,
    Contacts,
    Initial,
    Lengths,
    Model,
    Onsets,
    Outside,
    Recovery,
    Stays,
    Tests,
)
from sirneo.kernels.process import NEVER, NOBODY

OUTSIDE, INITIAL, CASE = -1, -2, -3
MOST_HISTORIES = 5_000


def of(values, node):
    return values if np.ndim(values) == 0 else values[node]


def grid(model, points):
    """Each chance's values, and the weight of each point."""
    axes = []
    for chance in model.chances:
        if chance.is_fitted:
            x, weight = roots_jacobi(points, chance.beta - 1, chance.alpha - 1)
            values = chance.low + (chance.high - chance.low) * (x + 1) / 2
            axes.append(list(zip(values, weight / weight.sum(), strict=True)))
        else:
            axes.append([(chance.low, 1.0)])
    table = np.array(list(product(*axes)))
    return table[:, :, 0].T, table[:, :, 1].prod(axis=1)


def meetings(model, step):
    """(sender, receiver, type, factor, weight) for all who meet in a step."""
    contacts, stays = model.contacts, model.stays
    for row, (source, target) in enumerate(zip(contacts.source, contacts.target, strict=True)):
        if contacts.first[row] <= step <= contacts.last[row]:
            columns = zip(contacts[4:7], (0, 1.0, 1.0), strict=True)
            rest = [column[row] if len(column) else usual for column, usual in columns]
            yield source, target, *rest
            if not contacts.directed:
                yield target, source, *rest
    for place, kind in enumerate(stays.place_type):
        rows = zip(*stays[:4], strict=True)
        present = {node for node, at, first, last in rows if at == place and first <= step <= last}
        weight = 1 / max(len(present) - 1, 1) if stays.frequency else 1.0
        for sender, receiver in product(present, present):
            yield sender, receiver, kind, 1.0, weight


def attempts(model, values, drawn, history, node, step):
    """(source, type, chance) of all that could infect a node at `step` + 1."""
    if node in model.immune:
        return
    susceptibility, one = of(model.susceptibility, node), np.ones(values.shape[1])
    introduced = list(zip(model.cases.node, model.cases.step, strict=True))
    if drawn != NOBODY:
        introduced.append((model.first_case.node[drawn], model.first_case.step[drawn]))
    if step < model.until:
        for _ in range(introduced.count((node, step + 1))):
            yield NOBODY, CASE, one
        if model.initial and of(model.initial.step, node) == step + 1:
            chance = values[model.initial.chance] * of(model.initial.factor, node)
            yield NOBODY, INITIAL, np.minimum(chance, 1)
    if step < model.start:
        return
    if (way := model.outside) and of(way.first, node) <= step <= of(way.last, node):
        chance = values[way.chance] * of(way.factor, node) * susceptibility
        yield NOBODY, OUTSIDE, np.minimum(chance, 1)
    scale = [1.0, *(factor for since, factor in model.schedule if since <= step)][-1]
    for sender, receiver, kind, factor, weight in meetings(model, step):
        apart = any(step >= of(model.isolated_from, each) for each in (sender, receiver))
        for _, infectious, recovered in history[sender] if receiver == node and not apart else ():
            if infectious <= step < recovered:
                stage = model.stages[step - infectious] if model.stages else 1.0
                factors = factor * scale * stage * of(model.infectivity, sender) * susceptibility
                p = np.minimum(values[model.p[kind]] * factors, 1)
                yield sender, kind, 1 - (1 - p) ** weight


def lengths(given, node):
    base = of(given.base, node)
    return [
        (base + extra, share / sum(given.table)) for extra, share in enumerate(given.table) if share
    ]


def courses(model, values, node, infected):
    """Each (k, infectious, recovered) with its chance. Whatever outlasts the model is NEVER."""
    found = defaultdict(float)
    for latency, share in lengths(model.latency, node):
        begins = infected + latency
        if model.recovery and of(model.recovery.factor, node) > 0:
            recovery = values[model.recovery.chance] * of(model.recovery.factor, node)
            steps = max(model.until - begins, 0)
            durations = [(d + 1, recovery * (1 - recovery) ** d) for d in range(steps)]
            durations.append((NEVER, (1 - recovery) ** steps))
        else:
            durations = lengths(model.duration, node)
        for duration, chance in durations:
            ends = begins + duration if begins + duration <= model.until else NEVER
            found[infected, begins, ends] += share * chance
    return found.items()


def likelihood(model, values, node, episodes):
    total = np.ones(values.shape[1])
    for row in np.flatnonzero(model.tests.node == node):
        step = model.tests.step[row]
        sensitivity, specificity, curve = model.assays[model.tests.assay[row]]
        so_far = [episode for episode in episodes if episode[0] <= step]
        positive = 1 - values[specificity]
        if so_far and step == UNDATED:
            positive = values[sensitivity]
        elif so_far and len(curve):
            positive = (
                curve[step - so_far[-1][0]] if step - so_far[-1][0] < len(curve) else positive
            )
        elif so_far and step < so_far[-1][2]:
            positive = values[sensitivity]
        total = total * (positive if model.tests.positive[row] else 1 - positive)
    if onsets := model.onsets:
        rows, reporting = np.flatnonzero(onsets.node == node), values[onsets.reporting]
        first, last = (
            (onsets.first[rows[0]], onsets.last[rows[0]]) if len(rows) else (-NEVER, NEVER)
        )
        seen = sum(
            reporting * share
            for _, infectious, _ in episodes
            for delay, share in lengths(onsets.presymptomatic, node)
            if first <= infectious + delay <= min(last, model.until)
        )
        total = total * (seen if len(rows) else 1 - seen)
    return total


def blame(tried):
    """Each attempt's share of an infection."""
    chances = np.array([chance for _, _, chance in tried])
    certain = chances >= 1
    hazards = np.where(certain.any(axis=0), certain, -np.log1p(-np.where(certain, 0, chances)))
    return hazards / np.maximum(hazards.sum(axis=0), 1e-300)


def histories(model, values, drawn, last):
    """Every history that can happen, with its chance."""
    found = {((),) * model.nodes: np.ones(values.shape[1])}
    for step in range(model.start - 1, last + 1):
        following = {}
        for history, chance in found.items():
            options = []
            for node, episodes in enumerate(history):
                options.append([(episodes, 1.0)])
                if not episodes or (model.reinfection and episodes[-1][2] <= step):
                    escape = math.prod(
                        1 - p for _, _, p in attempts(model, values, drawn, history, node, step)
                    )
                    new = courses(model, values, node, step + 1)
                    each = [
                        (episodes, escape),
                        *(((*episodes, e), (1 - escape) * p) for e, p in new),
                    ]
                    options[-1] = [option for option in each if np.any(option[1] > 0)]
            for picks in product(*options):
                following[tuple(pick[0] for pick in picks)] = chance * math.prod(
                    p for _, p in picks
                )
        found = following
        if len(found) > MOST_HISTORIES:
            raise OverflowError
    return found


def truth(model, points=6, last=None):
    """`last` stands in for the end of a model that has none. Gives None if it is impossible."""
    last = model.until if last is None else last
    values, prior = grid(model, points)
    nodes, weight = model.nodes, model.first_case.weight
    sums = SimpleNamespace(
        risk=np.zeros(nodes),
        infected=np.zeros(nodes),
        times=np.zeros((nodes, last + 2 - model.start)),
        sources=np.zeros((nodes, nodes + 1)),
        offspring=np.zeros(nodes + 1),
        by_type=np.zeros(len(model.p) + 3),
        first_case=np.zeros(len(weight)),
        sizes=np.zeros(nodes + 1),
        mean=np.zeros(len(values)),
        square=np.zeros(len(values)),
    )
    for drawn, share in enumerate(weight / weight.sum()) if len(weight) else [(NOBODY, 1.0)]:
        for history, chance in histories(model, values, drawn, last).items():
            seen = math.prod(likelihood(model, values, *each) for each in enumerate(history))
            joint = share * prior * chance * seen
            if not (total := joint.sum()):
                continue
            sums.first_case[drawn:][:1] += total
            sums.sizes[sum(map(bool, history))] += total
            sums.mean += values @ joint
            sums.square += values**2 @ joint
            for node, episodes in enumerate(history):
                for number, (infected, _, recovered) in enumerate(episodes):
                    sums.risk[node] += total * (number == 0)
                    sums.times[node, infected - model.start] += total * (number == 0)
                    sums.infected[node] += total * (infected <= model.until < recovered)
                    tried = list(attempts(model, values, drawn, history, node, infected - 1))
                    for (source, kind, _), part in zip(tried, blame(tried) @ joint, strict=True):
                        sums.sources[node, source] += part * (number == 0)
                        sums.offspring[source] += part
                        sums.by_type[kind] += part
    if not (evidence := sums.sizes.sum()):
        return None
    found = SimpleNamespace(**{name: value / evidence for name, value in vars(sums).items()})
    found.evidence, found.sd = evidence, np.sqrt(np.maximum(found.square - found.mean**2, 0))
    return found


def random_model(seed, *, reinfection=False, perfect=False, fitted=1, nodes=None, steps=None):
    """A tiny model with a random mixture of all the options. Its observations may be impossible.

    `perfect` has perfect tests and no way in but cases.
    """
    rng = np.random.default_rng(seed)
    nodes, start = nodes or int(rng.integers(3, 5 - reinfection)), int(rng.integers(-3, 4))
    until = start + (steps or 7 - nodes) - 1 + reinfection
    chances = []

    def maybe(chance=0.3):
        return rng.random() < chance

    def chance(name, *usual):
        if maybe(0.3) and sum(each.is_fitted for each in chances) < fitted and usual != (1.0,):
            low, high = [(0.0, 0.6), (0.1, 0.5), (0.0, 0.6)][rng.integers(3)]
            low, high = (low + 0.4, high + 0.4) if min(usual) > 0.5 else (low, high)
            chances.append(Chance(name, low, high, *rng.choice([1.0, 1.0, 2.0], 2)))
        else:
            chances.append(Chance.fixed(name, rng.choice(usual)))
        return len(chances) - 1

    def someone(count):
        return rng.integers(nodes, size=count).astype(np.int32)

    def when(count):
        return rng.integers(start, until + 1, size=count)

    def by_node(*values):
        return rng.choice(values, nodes)

    def ranges(count):
        first = when(count)
        last = first + rng.choice([0, 0, 1, 2], count)
        static = rng.random(count) < rng.choice([0, 0.3, 1])
        return np.where(static, -NEVER, first), np.where(static, NEVER, last)

    count, p = int(rng.integers(3, 8)), (chance("p.a", 0.3, 0.6), chance("p.b", 0.2, 0.5, 1.0))
    contacts = Contacts(
        someone(count),
        someone(count),
        *ranges(count),
        rng.integers(2, size=count),
        rng.choice([1, 1, 0.5], count),
        rng.choice([1.0, 1, 2, 3], count),
        maybe(),
    )
    model = Model(nodes, start, until, (), p, contacts, reinfection=reinfection)
    more = {}
    if maybe(0.5):
        types = rng.integers(2, size=2)
        more["stays"] = Stays(someone(7), rng.integers(2, size=7), *ranges(7), types, maybe(0.5))
    if maybe():
        more["susceptibility"] = by_node(1, 0.5, 1.25)
    if maybe():
        more["infectivity"] = by_node(1, 0.4, 0, 1.25)
    if maybe(0.2):
        more["schedule"] = ((start + 1, rng.choice([0, 0.5])), (start + 2, 1.0))
    if maybe(0.2):
        more["isolated_from"] = by_node(NEVER, NEVER, start + 2)
    if maybe(0.15):
        more["immune"] = np.array([nodes - 1], np.int32)
    if maybe(0.4):
        more["latency"] = Lengths(0, np.array([1.0, 2])) if maybe(0.6) else Lengths(by_node(0, 1))
    ending = rng.integers(int(reinfection), 5)
    if ending == 1:
        more["duration"] = Lengths(by_node(1, 2))
    elif ending == 2:
        more["duration"] = Lengths(
            0, np.array([0, 1, 0, 2.0]) if maybe() else np.array([0, 1, 1.0])
        )
    elif ending == 3:
        more["recovery"] = Recovery(
            chance("recovery", 0.3, 0.5), by_node(1, 1, 0.5, 0) if maybe() else 1.0
        )
        more["duration"] = Lengths(2)
    elif ending == 4:
        more["stages"], more["duration"] = (
            (rng.choice([0, 0.5]), 1.0, 0.4),
            Lengths(2, np.array([1, 2.0])),
        )
    if not perfect and maybe(0.6):
        window = (when(nodes), when(nodes) + 1) if maybe() else (-NEVER, NEVER)
        more["outside"] = Outside(chance("outside", 0.02, 0.2), *window)
    if not perfect and maybe(0.5):
        entry = when(nodes) if maybe() and not reinfection else start
        more["initial"] = Initial(
            chance("initial", 0.1, 0.3), entry, by_node(1, 0.5) if maybe() else 1.0
        )
    if maybe(0.35):
        node = np.array([0, 1, rng.choice([2, NOBODY])], np.int32)
        step = start + rng.choice([0, 0, 1], 3) * (not reinfection)
        more["first_case"] = Cases(node, step, rng.choice([1.0, 2.0], 3))
    elif maybe() or not {"outside", "initial"} & set(more):
        more["cases"] = Cases(
            np.array([0], np.int32), np.array([start + (maybe() and not reinfection)])
        )
    rates = ((1.0,), (1.0,)) if perfect else ((0.7, 0.9, 1.0), (0.8, 0.99, 1.0))
    curve = np.array([0.3, 0.9, 0.5]) if maybe(0.4) and not perfect else np.empty(0)
    more["assays"] = tuple(
        Assay(
            chance(f"sensitivity.{name}", *rates[0]),
            chance(f"specificity.{name}", *rates[1]),
            shape,
        )
        for name, shape in (("a", np.empty(0)), ("b", curve))
    )
    count = int(rng.integers(1, 4 if perfect else 6))
    step = np.where(rng.random(count) < 0.25, UNDATED, np.maximum(when(count), when(count)))
    more["tests"] = Tests(
        someone(count), step, rng.random(count) < 0.6, rng.integers(2, size=count)
    )
    if maybe() and not reinfection:
        node = np.unique(someone(rng.integers(3)))
        delay = Lengths(0, np.array([1.0, 1])) if maybe(0.5) else Lengths(int(maybe()))
        first = np.maximum(when(len(node)), when(len(node)))
        reporting = chance("reporting", *((1.0,) if perfect else (0.6, 1.0)))
        more["onsets"] = Onsets(reporting, node, first, first + maybe(), delay)
    return replace(model, chances=tuple(chances), **more)


def compared(found, expected, model):
    """By name, what the engine found beside what is true."""
    nodes, transmissions = model.nodes, found.transmissions
    sources = np.zeros((nodes, nodes + 1))
    sources[transmissions.target, transmissions.source] = transmissions.probability
    times, steps = np.zeros_like(found.times), model.start + np.arange(expected.times.shape[1])
    bins = np.minimum(np.searchsorted(found.edges, steps, "right"), times.shape[1]) - 1
    np.add.at(times, (slice(None), bins), expected.times)
    fitted = [found.fitted[model.chances[index].name] for index in model.fitted]
    return {
        "risk": (found.risk, expected.risk),
        "infected": (found.infected, expected.infected),
        "times": (found.times, times),
        "sources": (sources, expected.sources),
        "offspring": (found.offspring, expected.offspring[:-1]),
        "types": (np.append(found.by_type, found.by_way_in[::-1]), expected.by_type),
        "first case": (found.first_case, expected.first_case),
        "means": (np.array([each.mean for each in fitted]), expected.mean[model.fitted]),
        "sds": (np.array([each.sd for each in fitted]), expected.sd[model.fitted]),
    }

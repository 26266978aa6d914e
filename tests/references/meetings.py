"""Outbreaks with places, types, drawn lengths, ways in, chains and doubt, enumerated literally.

A request is held as its user would put it, and nothing of the product reads it here. Steps count
from 0. A node is None, "R", or its (infection, first infectious step, recovery).
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import combinations, product

import numpy as np
from numpy.polynomial.legendre import leggauss

import sirneo
from sirneo.values.stays import Stays
from tests.references.outbreak import Truth

FOR_EVER = math.inf


@dataclass
class Request:
    """Contacts are (source, target, type, weight, time or None), and stays (node, place, first,
    last). A probability may be (low, high), for uniform doubt. Lengths are weights by steps."""

    nodes: int
    until: int
    p: dict
    contacts: list = field(default_factory=list)
    directed: bool = False
    stays: list = field(default_factory=list)
    home: list | None = None
    cases: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)

    def network(self):
        source, target, kind, weight, time = (
            zip(*self.contacts, strict=True) if self.contacts else [()] * 5
        )
        more = {"attributes": {"home": self.home}} if self.home else {}
        if self.contacts:
            types = sorted(set(kind))
            more |= {"type": list(map(types.index, kind)), "types": types, "weight": weight}
            more["time"] = None if time[0] is None else time
        if self.stays:
            node, place, first, last = map(np.array, zip(*self.stays, strict=True))
            more["stays"] = Stays(node, place, first, last + 1, ["east", "west"])
        ends = np.array(source, int), np.array(target, int)
        return sirneo.Network(range(self.nodes), *ends, directed=self.directed, **more)

    def keywords(self):
        def spelt(value):
            if isinstance(value, tuple):
                return "uniform:{}:{}".format(*value)
            return value

        given = {name: spelt(value) for name, value in self.options.items()}
        for name in ("latency", "duration"):
            if isinstance(given.get(name), list):
                given[name] = "table:" + ":".join(map(str, given[name]))
        given |= {"together": "home"} if self.home else {}
        given |= {"since": 0} if self.is_timed else {}
        p = {kind: spelt(value) for kind, value in self.p.items()}
        return {"cases": self.cases or None, "p": p, "until": self.until, **given}

    def risk(self, **keywords):
        return sirneo.risk(self.network(), **self.keywords() | keywords)

    @property
    def is_timed(self):
        return bool(self.stays) or any(row[4] is not None for row in self.contacts)

    def meetings(self, step):
        """(one, other, type, weight, whether it goes both ways) for all who meet in a step."""
        for source, target, kind, weight, time in self.contacts:
            if time in (None, step):
                yield source, target, kind, weight, not self.directed
        places = defaultdict(set)
        for node, place, first, last in self.stays:
            if first <= step <= last:
                places["stay", place].add(node)
        for node, home in enumerate(self.home or ()):
            if home is not None:
                places["home", home].add(node)
        for (kind, _), members in places.items():
            for one, other in combinations(sorted(members), 2):
                shared = self.options.get("mixing") == "frequency"
                yield one, other, kind, 1 / (len(members) - 1) if shared else 1, True

    def as_pairs(self):
        """The same with a timed, directed contact for each pair and step."""
        contacts = [
            (*ends, kind, weight, step)
            for step in range(self.until + 1)
            for one, other, kind, weight, both in self.meetings(step)
            for ends in [(one, other)] + [(other, one)] * both
        ]
        options = {name: value for name, value in self.options.items() if name != "mixing"}
        p = {kind: value for kind, value in self.p.items() if kind in {c[2] for c in contacts}}
        return Request(self.nodes, self.until, p, contacts, True, [], None, self.cases, options)


def _factor(request, name, node):
    return request.options.get(name, {}).get(node, 1)


def _escape(request, senders, node, step):
    """`senders` maps each infectious node to its stage."""
    options, escape = request.options, 1.0
    scale = [1, *(f for at, f in sorted(options.get("schedule", {}).items()) if at <= step)][-1]
    for one, other, kind, weight, both in request.meetings(step):
        apart = any(step >= options.get("isolate", {}).get(n, FOR_EVER) for n in (one, other))
        for sender, receiver in [(one, other)] + [(other, one)] * both:
            if receiver == node and sender in senders and not apart:
                stage = options["stages"][senders[sender]][0] if "stages" in options else 1
                p = request.p[kind] * scale * stage * _factor(request, "infectivity", sender)
                escape *= (1 - min(p * _factor(request, "susceptibility", node), 1)) ** weight
    return escape


def _subsets(escapes):
    """Each set of nodes that can be struck, with its chance."""
    each = [[((node,), 1 - escape), ((), escape)] for node, escape in escapes.items()]
    for picks in product(*([pick for pick in both if pick[1] > 0] for both in each)):
        yield frozenset(sum((p[0] for p in picks), ())), math.prod(p[1] for p in picks)


def _by_contact(request, senders, spared, step):
    for struck, chance in _subsets({n: _escape(request, senders, n, step) for n in spared}):
        if not struck or request.options.get("same_time") != "chain":
            yield struck, chance
            continue
        for more, share in _by_contact(request, dict.fromkeys(struck, 0), spared - struck, step):
            yield struck | more, chance * share


def _escape_ways_in(request, node, step):
    own = [stay for stay in request.stays if stay[0] == node]
    enters, leaves = min((s[2] for s in own), default=0), max((s[3] for s in own), default=FOR_EVER)
    escape = 1.0
    if step < request.until:
        escape *= request.cases.get(node) != step + 1
        escape *= 1 - request.options.get("initial", 0) * (enters == step + 1)
    if enters <= step <= leaves:
        escape *= 1 - request.options.get("outside", 0) * _factor(request, "susceptibility", node)
    return escape


def _courses(request, infected):
    def lengths(given):
        weights = given if isinstance(given, list) else None
        return [(n, w / sum(weights)) for n, w in enumerate(weights)] if weights else [(given, 1)]

    options, found = request.options, defaultdict(float)
    endless = request.is_timed or options.get("model") == "si"
    durations = lengths(options.get("duration", FOR_EVER if endless else 1))
    ends = [options["recovery"]] * (request.until + 1) + [1] if "recovery" in options else None
    if ends := ends or [end for _, end in options.get("stages", ())]:
        durations = [(n + 1, e * math.prod(1 - x for x in ends[:n])) for n, e in enumerate(ends)]
    for (latency, one), (duration, other) in product(lengths(options.get("latency", 0)), durations):
        begins, last = infected + latency, request.until + 2
        found[infected, min(begins, last), min(begins + duration, last)] += one * other
    return [(course, chance) for course, chance in found.items() if chance > 0]


def _pasts(request):
    """The chance of each tuple, by step, of those ever infected and the number infected now."""
    states = {((None,) * request.nodes, ()): 1.0}
    after = None if request.options.get("model") == "sis" else "R"
    for step in range(-1, request.until + 1):
        following, courses = defaultdict(float), _courses(request, step + 1)
        for (state, past), chance in states.items():
            ill = {node: own for node, own in enumerate(state) if isinstance(own, tuple)}
            senders = {node: step - own[1] for node, own in ill.items() if own[1] <= step}
            spared = {node for node, own in enumerate(state) if own is None}
            spared -= set(request.options.get("immune", ()))
            older = [after if n in ill and o[2] == step + 1 else o for n, o in enumerate(state)]
            struck = defaultdict(float)
            for some, one in _by_contact(request, senders, spared, step):
                ways_in = {node: _escape_ways_in(request, node, step) for node in spared - some}
                for more, other in _subsets(ways_in):
                    struck[some | more] += one * other
            for nodes, share in struck.items():
                ever = nodes | (past[-1][0] if past else frozenset())
                for picks in product(courses, repeat=len(nodes)):
                    new = dict(enumerate(older)) | {
                        n: p[0] for n, p in zip(nodes, picks, strict=True)
                    }
                    now = sum(isinstance(own, tuple) for own in new.values())
                    key = tuple(new.values()), (*past, (ever, now))
                    following[key] += chance * share * math.prod(p[1] for p in picks)
        states = following
    return states


def _certain(request, points):
    """The requests without doubt that this one is a mixture of, by Gauss-Legendre quadrature."""
    for part in ("p", "options"):
        for name, value in getattr(request, part).items():
            if isinstance(value, tuple):
                for x, weight in zip(*leggauss(points), strict=True):
                    fixed = getattr(request, part) | {name: np.interp(x, (-1, 1), value)}
                    for each, share in _certain(replace(request, **{part: fixed}), points):
                        yield each, share * weight / 2
                return
    yield request, 1.0


def truth(request, positive=(), negative=(), points=4):
    steps, sizes = request.until + 2, np.zeros(request.nodes + 1)
    by_step, infected = np.zeros((steps, request.nodes)), np.zeros(steps)
    for each, share in _certain(request, points):
        for (_, past), chance in _pasts(each).items():
            if past[-1][0].issuperset(positive) and past[-1][0].isdisjoint(negative):
                sizes[len(past[-1][0])] += share * chance
                for step, (ever, now) in enumerate(past):
                    by_step[step, list(ever)] += share * chance
                    infected[step] += share * chance * now
    total = sizes.sum() or 1.0
    return Truth(sizes.sum(), by_step[-1] / total, sizes / total, by_step / total, infected / total)


def random_request(seed, *, plain=False):
    """A mixture of all the options. A `plain` one has no ways in, chains or doubt."""
    rng = np.random.default_rng(seed)

    def maybe(chance=0.3):
        return rng.random() < chance

    def pick(*values):
        return values[rng.integers(len(values))]

    nodes = pick(3, 3, 4)
    request = Request(nodes, 6 - nodes, {}, directed=maybe(), cases={0: 0})
    options, steps = request.options, range(request.until + 1)
    if maybe(0.5):
        firsts = [0, 0, *(pick(*steps) for _ in range(4))]
        request.stays = [
            (row % nodes, int(maybe(0.4)) * (row > 1), first, first + pick(0, 1, 3))
            for row, first in enumerate(firsts[: pick(3, 6)])
        ]
    if maybe(0.4):
        request.home = ["a", *(pick("a", "a", "b", None) for _ in range(nodes - 1))]
    if maybe(0.5) or not (request.stays or request.home):
        timed = maybe(0.6)
        request.contacts = [(0, 1, "work", 1, 0 if timed else None)] + [
            (
                *rng.choice(nodes, 2, replace=False).tolist(),
                pick("work", "play"),
                pick(1, 2, 0.5),
                time,
            )
            for time in (pick(*steps) if timed else None for _ in range(5))
        ]
    kinds = [row[2] for row in request.contacts] + ["stay"] * bool(request.stays)
    request.p = {kind: pick(0.02, 0.3, 0.6, 1.0) for kind in kinds + ["home"] * bool(request.home)}
    if (request.stays or request.home) and maybe():
        options["mixing"] = "frequency"
    for name, values in (("susceptibility", (1, 0.5, 1.25)), ("infectivity", (1, 0.4, 0, 1.25))):
        if maybe():
            options[name] = {node: pick(*values) for node in range(nodes)}
    options |= pick(
        {}, {"model": "si"}, {"duration": 2}, {"duration": [0, 1, 0, 2]}, {"duration": [0, 1, 1]},
        {"recovery": 0.4}, {"stages": [(pick(0, 0.5), 0.3), (1, 0.5), (0.4, 1)]},
    )  # fmt: skip
    if options.keys() & {"duration", "recovery", "stages"} and maybe():
        options["model"] = "sis"
    if not plain and request.is_timed and maybe(0.4):
        options["same_time"] = "chain"
    elif maybe():
        options["latency"] = pick(1, [1, 2])
    for name, value in [
        ("schedule", {1: pick(0, 0.5), 2: 1.25}),
        ("isolate", {pick(0, 1): pick(1, 2)}),
        ("immune", [nodes - 1]),
    ]:
        if maybe(0.15):
            options[name] = value
    if maybe(0.2):
        request.cases[1] = 1
    if not plain:
        options |= pick(
            {}, {}, {"initial": 0.2}, {"outside": 0.1}, {"initial": 0.1, "outside": 0.2}
        )
        if options.keys() & {"initial", "outside"} and maybe(0.5):
            request.cases = {}
        if maybe(0.35):
            name = pick(*request.p, *sorted(options.keys() & {"initial", "outside", "recovery"}))
            (request.p if name in request.p else options)[name] = 0.1, 0.5
    return request

"""A model as parts that never meet. Equal parts are solved once.

Steps count from the one before the model's start, as in the other kernels.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.kernels.posterior.answer import CASE, INITIAL, NOWHERE, OUTSIDE
from sirneo.kernels.posterior.exact.meter import Meter
from sirneo.kernels.posterior.meetings import MOST_PAIRS, by_node, meetings, shifted
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.process import NEVER, NOBODY

# The last step of a model that has no end.
ENDLESS = NEVER // 16
_SECONDS_A_ROW, _SECONDS_A_NODE, _SECONDS_A_SWEPT_LINK = 6e-6, 3e-5, 1e-4
_MANY_LINKS = 5_000


class Way(NamedTuple):
    """A way in, tried in each step from `first` to `last`. It is certain if `chance` is NOBODY."""

    first: int
    last: int
    chance: int
    factor: float
    type: int


class Link(NamedTuple):
    sender: int
    receiver: int
    first: int
    last: int
    chance: int
    factor: float
    weight: float
    type: int
    place: int


class Person(NamedTuple):
    """`tests` holds (step, assay, positive), and `onset` its first and last step, if recorded.

    Without `watched`, nothing is known of symptoms.
    """

    tests: tuple[tuple[int, int, bool], ...]
    onset: tuple[int, ...]
    watched: bool
    ways: tuple[Way, ...]
    detected: bool
    latency: int
    duration: int
    recovery: float
    presymptomatic: int


class Part(NamedTuple):
    """Nodes and places are numbered within it."""

    people: tuple[Person, ...]
    links: tuple[Link, ...]


class Use(NamedTuple):
    """Copies of `parts[part]`: a row of the model's nodes, and of its places, for each.

    They are there in the draws of the first case that `draws` marks.
    """

    part: int
    nodes: Ints
    places: Ints
    draws: Flags


class Split(NamedTuple):
    """`shares` has the chance of each draw of the first case; there is one draw if it has none."""

    parts: list[Part]
    uses: list[Use]
    shares: Floats

    def copies(self) -> Floats:
        """(parts, draws)."""
        copies = np.zeros((len(self.parts), len(self.shares)))
        for use in self.uses:
            copies[use.part] += len(use.nodes) * use.draws
        return copies


def last_step(model: Model) -> int:
    return min(int(shifted(model, model.until)), ENDLESS)


def split(model: Model, meter: Meter, vet: Callable[[Part], object]) -> Split:
    """`vet` sees the largest of many parts first, so that it can refuse before the rest is made."""
    weight = model.first_case.weight
    shares = weight / weight.sum() if len(weight) else np.ones(1)
    rows = len(model.contacts.source) + len(model.stays.node) + len(model.tests.node)
    meter.spend(rows * _SECONDS_A_ROW + model.nodes * _SECONDS_A_NODE + len(shares) ** 2 * 1e-7)
    pairs = float((np.bincount(model.stays.place) ** 2.0).sum())
    meter.spend(pairs * _SECONDS_A_ROW if pairs < MOST_PAIRS else np.inf)
    columns = _links(model)
    label = _components(model.nodes, columns[0], columns[1])
    sizes = np.bincount(label[columns[0]], minlength=1)
    meter.expect(sizes.max() * _SECONDS_A_SWEPT_LINK)

    people, labels = _people(model), label.tolist()
    if sizes.sum() > _MANY_LINKS:
        largest = label == sizes.argmax()
        inside = _rows(*(column[largest[columns[0]]] for column in columns))
        among = {node: people[node] for node in np.flatnonzero(largest).tolist()}
        vet(_numbered(among, list(map(Link._make, inside)))[0])
    members, links, drawn = defaultdict(list), defaultdict(list), defaultdict(list)
    for node, component in enumerate(labels):
        members[component].append(node)
    for link in map(Link._make, _rows(*columns)):
        links[labels[link.sender]].append(link)
    for row, node, step in _introduced(model, *model.first_case[:2]):
        drawn[labels[node]].append((row, node, Way(step, step, NOBODY, 1.0, CASE)))

    parts: dict[Part, int] = {}
    copies = defaultdict(list)

    def add(component: int, among: dict[int, Person], draws: tuple[int, ...], only: bool) -> None:
        part, *numbers = _numbered(among, links[component])
        copies[parts.setdefault(part, len(parts)), draws, only].append(numbers)

    for component, nodes in members.items():
        among, cases = {node: people[node] for node in nodes}, drawn[component]
        meter.spend(len(cases) * (len(nodes) + len(links[component])) * _SECONDS_A_ROW)
        if len(cases) < len(shares):
            add(component, among, tuple(row for row, _, _ in cases), False)
        for row, node, way in cases:
            case = people[node]._replace(ways=(*people[node].ways, way))
            add(component, among | {node: case}, (row,), True)
    uses = []
    for (index, draws, only), numbers in copies.items():
        marked = np.full(len(shares), not only)
        marked[list(draws)] = only
        who, where = (np.array(each, np.int64) for each in zip(*numbers, strict=True))
        uses.append(Use(index, who, where, marked))
    return Split(list(parts), uses, shares)


def _rows(*columns: Array) -> Iterable[tuple[int, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)


def _links(model: Model) -> list[Array]:
    """The columns of every link that can transmit."""
    pairs, _ = meetings(model, last_step(model), 1e30)
    back = pairs.rows(pairs.mutual)
    sender, receiver = np.append(pairs.source, back.target), np.append(pairs.target, back.source)
    first, last, kind, place, factor, weight = (
        np.append(getattr(pairs, name), getattr(back, name))
        for name in ("first", "last", "type", "place", "factor", "weight")
    )
    factor = factor * by_node(model, model.infectivity)[sender]
    factor = factor * by_node(model, model.susceptibility)[receiver]
    chance = np.array(model.p, np.int64)[kind]
    kept = factor * np.array([each.high for each in model.chances])[chance] > 0
    kept &= ~np.isin(sender, model.immune) & ~np.isin(receiver, model.immune)
    columns = sender, receiver, first, last, chance, factor, weight, kind, place
    return [column[kept] for column in columns]


def _components(nodes: int, senders: Ints, receivers: Ints) -> Ints:
    """The least node of each node's component. Importing SciPy would take longer than this."""
    label = np.arange(nodes)
    while (apart := label[senders] != label[receivers]).any():
        ends = label[senders[apart]], label[receivers[apart]]
        np.minimum.at(label, np.maximum(*ends), np.minimum(*ends))
        while (label != label[label]).any():
            label = label[label]
    return label


def _introduced(model: Model, nodes: Array, steps: Array) -> list[tuple[int, ...]]:
    """Row, node and step of the cases that happen. A case is an attempt in the step before it."""
    before = shifted(model, steps) - 1
    happens = (before < last_step(model)) & (nodes != NOBODY) & ~np.isin(nodes, model.immune)
    return list(_rows(np.flatnonzero(happens), nodes[happens], before[happens]))


def _ways(model: Model) -> dict[int, list[Way]]:
    ways, everyone = defaultdict(list), np.arange(model.nodes)
    for _, node, step in _introduced(model, *model.cases[:2]):
        ways[node].append(Way(step, step, NOBODY, 1.0, CASE))
    if entry := model.initial:
        factors = by_node(model, entry.factor).tolist()
        for _, node, step in _introduced(model, everyone, by_node(model, entry.step)):
            ways[node].append(Way(step, step, entry.chance, factors[node], INITIAL))
    if way := model.outside:
        first = np.maximum(shifted(model, by_node(model, way.first)), 1)
        last = np.minimum(shifted(model, by_node(model, way.last)), last_step(model))
        factor = by_node(model, way.factor) * model.susceptibility
        kept = (first <= last) & (factor > 0) & ~np.isin(everyone, model.immune)
        for node, since, until, times in _rows(*(c[kept] for c in (everyone, first, last, factor))):
            ways[node].append(Way(since, until, way.chance, times, OUTSIDE))
    return ways


def _people(model: Model) -> list[Person]:
    ways, tests, onsets, given = _ways(model), defaultdict(list), model.onsets, model.tests
    assay = given.assay if len(given.assay) else np.zeros(len(given.node), np.int64)
    for node, step, kind, result in _rows(
        given.node, shifted(model, given.step), assay, given.positive
    ):
        tests[node].append((step, kind, bool(result)))
    began, detected = {}, model.detected.tolist()
    if onsets:
        steps = shifted(model, onsets.first), shifted(model, onsets.last)
        began = {row[0]: row[1:] for row in _rows(onsets.node, *steps)}
    courses = (
        model.latency.base,
        model.duration.base,
        model.recovery.factor if model.recovery else 0.0,
        onsets.presymptomatic.base if onsets else 0,
    )
    return [
        Person(
            tuple(sorted(tests[node])),
            began.get(node, ()),
            bool(onsets),
            tuple(ways[node]),
            detected[node],
            *course,
        )
        for node, course in enumerate(_rows(*(by_node(model, each) for each in courses)))
    ]


def _numbered(people: dict[int, Person], links: list[Link]) -> tuple[Part, list[int], list[int]]:
    """A part, with its nodes and its places. Sorting makes the order of a group's members moot."""
    nodes = sorted(people, key=people.__getitem__)
    places = sorted({link.place for link in links} - {NOWHERE})
    node_at = {node: index for index, node in enumerate(nodes)}
    place_at = {place: index for index, place in enumerate(places)} | {NOWHERE: NOWHERE}
    local = (
        Link(node_at[link.sender], node_at[link.receiver], *link[2:-1], place_at[link.place])
        for link in links
    )
    return Part(tuple(people[node] for node in nodes), tuple(sorted(local))), nodes, places

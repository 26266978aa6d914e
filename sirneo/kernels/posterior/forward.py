"""The kernel that simulates one outbreak after another, event by event."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Nodes, Words
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.random import stream
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.laws import exponential, stage_steps, uniform
from sirneo.kernels.posterior.queue import drop_first, push
from sirneo.kernels.posterior.records import CERTAIN, NEVER, NOBODY, Layout, record
from sirneo.kernels.process import NO_NODES

# An infection that is given; a step that someone infectious spends in a place; a success.
GIVEN, VISIT, MARK = 0, 1, 2
QUEUED, OVERFLOW = 0, 1
# In a kernel, int() would leave a 32-bit field as narrow as it is.
_wide = cast(Callable[[Any], int], np.int64)

# A link from the world, the first of its steps that counts, and the steps of the rows before it.
WAY = record(node="i8", link="i8", first="i8", before="f8")
# Of an infection: the row of its source's in the same outbreak or NOBODY, the item that would have
# stopped it, and whether it is the node's first.
TRACE = record(parent="i4", item="i4", first="?")


class Ways(NamedTuple):
    """The ways in. Rows `indptr[i]` … `indptr[i + 1]` − 1 are of one kind; a last row closes them.

    `first_cases` has a row for each of the model's, whose node is NOBODY if it does not happen.
    Contacts count from step `since`.
    """

    rows: Array
    indptr: Ints
    first_cases: Array
    since: int
    chained: bool


class Items(NamedTuple):
    """What can be removed: the item, or NOBODY, of each receiver, kind of attempt or sender's link.

    One of the three is not empty, at most.
    """

    by_node: Nodes = NO_NODES
    by_kind: Nodes = NO_NODES
    by_link: Nodes = NO_NODES


class Outbreaks(NamedTuple):
    """What to simulate, a row for each: its key, its chances, its first case, and its past.

    The past of the i-th is rows `begins[i]` … `ends[i]` − 1 of `past`. It lacks the items whose
    `rank` is below `taken[i]`, and the item `also[i]`.
    """

    keys: Words
    chances: Floats
    drawn: Ints
    begins: Ints
    ends: Ints
    past: Array
    taken: Ints
    also: Ints
    rank: Ints

    def take(self, rows: Ints) -> "Outbreaks":
        shared = ("past", "rank")
        columns = zip(self._fields, self, strict=True)
        return Outbreaks._make(each if name in shared else each[rows] for name, each in columns)


class Room(NamedTuple):
    """`latest` is each node's latest infection, and `rows` says where in its outbreak that is.

    New ones go to `infections` and `trace`, up to each of `ends`. `rng` is the present stream and
    the outbreak's key.
    """

    latest: Array
    rows: Nodes
    hazards: Floats
    queue: Array
    counts: Ints
    rng: Words
    infections: Array
    trace: Array
    ends: Ints


@helper
def _free_from(layout: Layout, room: Room, node: int) -> int:
    latest = room.latest[node]
    return 0 if latest.infected == NEVER else latest.recovered if layout.reinfection else NEVER


@helper
def _begin(layout: Layout, room: Room, node: int, purpose: int, step: int) -> None:
    """Start the stream for one of a node's links or stays, so that changed models stay paired."""
    key = stream(stream(room.rng[1], node), purpose)
    room.rng[0] = stream(key, step) if layout.reinfection else key


@helper
def _attempt(
    layout: Layout,
    room: Room,
    node: int,
    cause: tuple[int, int, int, int],
    steps: tuple[int, int],
    wait: float,
) -> None:
    """Queue the first success in some steps, if it comes within `wait` of hazard."""
    first, hazard = max(steps[0], _free_from(layout, room, node)), room.hazards[cause[2], cause[3]]
    if wait < hazard * (steps[1] + 1 - first):
        whole = min(int(wait / hazard), steps[1] - first)
        # An attempt that is certain takes the blame from those that are not.
        moment = (wait / hazard - whole) * (1e-12 if hazard >= CERTAIN else 1.0)
        push(room.queue, room.counts, (first + whole, moment), node, cause, MARK)


@helper
def _try_link(
    layout: Layout, room: Room, node: int, cause: tuple[int, int, int, int], steps: tuple[int, int]
) -> None:
    source, row, kind, stage = cause
    if kind and steps[0] <= steps[1] and _free_from(layout, room, node) <= steps[1]:
        owner = node if source == len(layout.nodes) - 1 else source
        purpose = (row - layout.nodes[owner].points) * len(layout.stages) + stage
        _begin(layout, room, owner, purpose, steps[0])
        _attempt(layout, room, node, cause, steps, exponential(room.rng))


@helper
def _spread(layout: Layout, room: Room, index: int, since: int, early: bool) -> None:
    """With `early`, the first stage begins in the step that infected the node."""
    node, latest = layout.nodes[index], room.latest[index]
    for stage in range(len(layout.stages) - 1):
        first, last = stage_steps(layout.stages, stage, latest.infectious, latest.recovered)
        first = max(first - (early and stage == 0), since)
        row = laws.first_point(layout.links, node.points, node.spans, first)
        while row < layout.nodes[index + 1].points:
            link = layout.links[row]
            if row < node.spans and link.first > last:
                row = node.spans
                continue
            steps = max(first, link.first), min(last, link.last)
            _try_link(
                layout,
                room,
                _wide(link.other),
                (index, row, _wide(link.outward), stage),
                steps,
            )
            row += 1
        for own in layout.own_stays[node.stays : layout.nodes[index + 1].stays]:
            step = max(first, layout.stays[own].first)
            if step <= min(last, layout.stays[own].last):
                push(room.queue, room.counts, (step, -1.0), index, (index, own, 0, stage), VISIT)


@helper
def _visit(layout: Layout, room: Room, own: int, step: int, stage: int) -> None:
    """Skip to the members whom the largest hazard would reach; no other can be reached."""
    stay, most = layout.stays[own], 0.0
    kinds = layout.cell_kinds[stay.cell + step] + layout.nodes[stay.node].sender * layout.receivers
    for receiver in range(layout.receivers):
        most = max(most, room.hazards[kinds + receiver, stage])
    room.rng[0] = stream(stream(room.rng[1], stay.node), -2 - stay.cell - step)
    peer, wait = stay.peers, exponential(room.rng)
    while wait < most * (stay.peers_end - peer):
        skipped = min(int(wait / most), stay.peers_end - peer - 1)
        met = layout.stays[peer + skipped]
        if met.first <= step <= met.last:
            cause = _wide(stay.node), NOBODY, kinds + layout.nodes[met.node].receiver, stage
            left = max(wait - skipped * most, 0.0)
            _attempt(layout, room, _wide(met.node), cause, (step, step), left)
        peer, wait = peer + skipped + 1, exponential(room.rng)


@helper
def _enter(layout: Layout, ways: Ways, room: Room, drawn: int) -> None:
    """Skip along the steps of each kind of way in, from one success to the next."""
    world, stage = len(layout.nodes) - 1, len(layout.stages) - 2
    if drawn != NOBODY and ways.first_cases[drawn].node != NOBODY:
        way = ways.first_cases[drawn]
        cause = world, way.link, _wide(layout.links[way.link].inward), stage
        push(room.queue, room.counts, (way.first, 0.0), way.node, cause, MARK)
    for group in range(len(ways.indptr) - 1):
        row, end = ways.indptr[group], ways.indptr[group + 1]
        kind = _wide(layout.links[ways.rows[row].link].inward)
        hazard = room.hazards[kind, stage]
        room.rng[0] = stream(stream(room.rng[1], world), group)
        while True:
            wait, before, high = exponential(room.rng), ways.rows[row].before, end
            if wait >= hazard * (ways.rows[end].before - before):
                break
            while high - row > 1:
                middle = (row + high) >> 1
                reached = hazard * (ways.rows[middle].before - before) <= wait
                row, high = (middle, high) if reached else (row, middle)
            way = ways.rows[row]
            steps, left = (way.first, layout.links[way.link].last), way.before - before
            cause = world, way.link, kind, stage
            _attempt(layout, room, way.node, cause, steps, wait - hazard * left)
            row += 1


@helper
def _item(items: Items, node: int, cause: tuple[int, int, int, int]) -> int:
    if len(items.by_node):
        return _wide(items.by_node[node])
    if len(items.by_kind):
        return _wide(items.by_kind[cause[2]])
    if len(items.by_link) and cause[1] != NOBODY:
        return _wide(items.by_link[cause[1]])
    return NOBODY


@helper
def _infect(layout: Layout, room: Room, chances: Floats, index: int, step: int) -> None:
    node, latest = layout.nodes[index], room.latest[index]
    recovery = laws.recovery_of(node, chances, layout.recovery)
    _begin(layout, room, index, -1, step)
    latest.infected = step + 1
    latest.infectious = step + 1 + node.latency + laws.quantile(layout.latency, uniform(room.rng))
    duration = laws.duration_at(node, layout.duration, recovery, uniform(room.rng))
    latest.recovered = min(latest.infectious + duration, NEVER)


@helper
def _simulate(
    layout: Layout,
    ways: Ways,
    items: Items,
    outbreaks: Outbreaks,
    room: Room,
    number: int,
    begun: int,
) -> int:
    """Gives the end of this outbreak's rows, or NOBODY if there was no room."""
    world, written = len(layout.nodes) - 1, begun
    past = outbreaks.past[outbreaks.begins[number] : outbreaks.ends[number]]
    for given in past:
        room.latest[given.node], room.rows[given.node] = given, NOBODY
    for given in past:
        if given.infected == room.latest[given.node].infected and given.recovered > ways.since:
            push(room.queue, room.counts, (-1, 0.0), _wide(given.node), (0, 0, 0, 0), GIVEN)
    _enter(layout, ways, room, outbreaks.drawn[number])
    while room.counts[QUEUED] and not room.counts[OVERFLOW]:
        event = room.queue[1]
        index, step, moment, sort = _wide(event.node), event.step, event.moment, event.sort
        cause = _wide(event.source), event.link, _wide(event.kind), _wide(event.stage)
        drop_first(room.queue, room.counts)
        sender = room.latest[cause[0]]
        last = stage_steps(layout.stages, cause[3], sender.infectious, sender.recovered)[1]
        if sort == VISIT:
            _visit(layout, room, cause[1], step, cause[3])
            if step < min(last, layout.stays[cause[1]].last):
                push(room.queue, room.counts, (step + 1, -1.0), index, cause, VISIT)
            continue
        if ways.chained and cause[0] == world and moment < 2:
            # A way in starts no chain, so it must not forestall a contact that would.
            push(room.queue, room.counts, (step, moment + 2), index, cause, MARK)
            continue
        item = _item(items, index, cause) if sort == MARK else NOBODY
        if item != NOBODY and (
            outbreaks.rank[item] < outbreaks.taken[number] or item == outbreaks.also[number]
        ):
            continue
        infects = sort == MARK and _free_from(layout, room, index) <= step
        if infects:
            if written == len(room.infections):
                return NOBODY
            latest, trace = room.latest[index], room.trace[written]
            trace.parent, trace.item = room.rows[cause[0]], item
            trace.first = latest.infected == NEVER
            _infect(layout, room, outbreaks.chances[number], index, step)
            latest.node, latest.source, latest.kind = index, cause[0], cause[2]
            room.infections[written], room.rows[index] = latest, written - begun
            written += 1
        if infects or sort == GIVEN:
            early = infects and ways.chained and cause[0] != world
            _spread(layout, room, index, ways.since, early)
        if sort == MARK and layout.reinfection and cause[1] != NOBODY:
            steps = step + 1, min(last, layout.links[cause[1]].last)
            _try_link(layout, room, index, cause, steps)
    for given in past:
        room.latest[given.node].infected = NEVER
    for new in room.infections[begun:written]:
        room.latest[new.node].infected = NEVER
    return NOBODY if room.counts[OVERFLOW] else written


@hot_kernel
def simulate_many(
    layout: Layout,
    ways: Ways,
    items: Items,
    outbreaks: Outbreaks,
    room: Room,
    seed: int,
    span: tuple[int, int],
) -> int:
    """Simulate a span of the outbreaks, and give the first one for which there was no room."""
    written, chances = 0, outbreaks.chances
    for number in range(span[0], span[1]):
        fresh = number == span[0]
        for chance in range(0 if fresh else chances.shape[1]):
            fresh |= chances[number, chance] != chances[number - 1, chance]
        if fresh:
            laws.set_hazards(layout.kinds, layout.stages, chances[number], NOBODY, room.hazards)
        room.rng[1] = stream(seed, outbreaks.keys[number])
        room.counts[QUEUED] = room.counts[OVERFLOW] = 0
        written = _simulate(layout, ways, items, outbreaks, room, number, written)
        if written == NOBODY:
            return number
        room.ends[number] = written
    return span[1]

"""The kernel that simulates one outbreak after another, event by event."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Words
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.random import stream
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.laws import exponential, stage_steps, uniform
from sirneo.kernels.posterior.queue import drop_first, push
from sirneo.kernels.posterior.records import CERTAIN, NEVER, NOBODY, Layout

# An infection that is given; a step that someone infectious spends in a place; a success.
GIVEN, VISIT, MARK = 0, 1, 2
QUEUED, OVERFLOW = 0, 1


class Outbreaks(NamedTuple):
    """What to simulate, a row for each: its key, its chances, its first case, and its past.

    The past of the i-th is rows `indptr[i]` … `indptr[i + 1]` − 1 of `past`. `ways_in` holds the
    node, the link and the first step that counts of each way in. Contacts count from step `since`.
    """

    keys: Words
    chances: Floats
    drawn: Ints
    indptr: Ints
    past: Array
    ways_in: Ints
    since: int


class Room(NamedTuple):
    """`latest` is each node's latest infection. New ones go to `infections`, up to each of `ends`.

    `rng` is the present stream and the outbreak's key.
    """

    latest: Array
    hazards: Floats
    queue: Array
    counts: Ints
    rng: Words
    infections: Array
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
def _spread(layout: Layout, room: Room, index: int, since: int) -> None:
    node, latest = layout.nodes[index], room.latest[index]
    for stage in range(len(layout.stages) - 1):
        first, last = stage_steps(layout.stages, stage, latest.infectious, latest.recovered)
        first = max(first, since)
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
                np.int64(link.other),
                (index, row, np.int64(link.outward), stage),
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
            cause = np.int64(stay.node), NOBODY, kinds + layout.nodes[met.node].receiver, stage
            left = max(wait - skipped * most, 0.0)
            _attempt(layout, room, np.int64(met.node), cause, (step, step), left)
        peer, wait = peer + skipped + 1, exponential(room.rng)


@helper
def _simulate(layout: Layout, outbreaks: Outbreaks, room: Room, number: int, written: int) -> int:
    chances, rng, world = outbreaks.chances[number], room.rng, len(layout.nodes) - 1
    for row in range(outbreaks.indptr[number], outbreaks.indptr[number + 1]):
        room.latest[outbreaks.past[row].node] = outbreaks.past[row]
    for row in range(outbreaks.indptr[number], outbreaks.indptr[number + 1]):
        given = outbreaks.past[row]
        if given.infected == room.latest[given.node].infected and given.recovered > outbreaks.since:
            push(room.queue, room.counts, (-1, 0.0), np.int64(given.node), (0, 0, 0, 0), GIVEN)
    for way in outbreaks.ways_in:
        link = layout.links[way[1]]
        cause = world, way[1], np.int64(link.inward), len(layout.stages) - 2
        _try_link(layout, room, way[0], cause, (way[2], link.last))
    while room.counts[QUEUED] and not room.counts[OVERFLOW]:
        event = room.queue[1]
        index, step, sort = np.int64(event.node), event.step, event.sort
        cause = np.int64(event.source), event.link, np.int64(event.kind), np.int64(event.stage)
        drop_first(room.queue, room.counts)
        sender = room.latest[cause[0]]
        last = stage_steps(layout.stages, cause[3], sender.infectious, sender.recovered)[1]
        if sort == VISIT:
            _visit(layout, room, cause[1], step, cause[3])
            if step < min(last, layout.stays[cause[1]].last):
                push(room.queue, room.counts, (step + 1, -1.0), index, cause, VISIT)
            continue
        infects = sort == MARK and _free_from(layout, room, index) <= step
        if infects:
            if written == len(room.infections):
                return NOBODY
            node, latest = layout.nodes[index], room.latest[index]
            recovery = laws.recovery_of(node, chances, layout.recovery)
            _begin(layout, room, index, -1, step)
            latest.infected = step + 1
            latest.infectious = (
                step + 1 + node.latency + laws.quantile(layout.latency, uniform(rng))
            )
            duration = laws.duration_at(node, layout.duration, recovery, uniform(rng))
            latest.recovered = min(latest.infectious + duration, NEVER)
            latest.node, latest.source, latest.kind = index, cause[0], cause[2]
            room.infections[written] = latest
            written += 1
        if infects or sort == GIVEN:
            _spread(layout, room, index, outbreaks.since)
        if sort == MARK and layout.reinfection and cause[1] != NOBODY:
            steps = step + 1, min(last, layout.links[cause[1]].last)
            _try_link(layout, room, index, cause, steps)
    return NOBODY if room.counts[OVERFLOW] else written


@hot_kernel
def simulate_many(layout: Layout, outbreaks: Outbreaks, room: Room, seed: int, first: int) -> int:
    """Simulate from outbreak `first` on, and give the first one for which there was no room."""
    written = 0
    for number in range(first, len(outbreaks.keys)):
        fresh = number == first or outbreaks.drawn[number] != outbreaks.drawn[number - 1]
        for chance in range(outbreaks.chances.shape[1] if number > first else 0):
            fresh |= outbreaks.chances[number, chance] != outbreaks.chances[number - 1, chance]
        if fresh:
            chances, drawn = outbreaks.chances[number], outbreaks.drawn[number]
            laws.set_hazards(layout.kinds, layout.stages, chances, drawn, room.hazards)
        for latest in room.latest[:-1]:
            latest.infected = NEVER
        room.rng[1] = stream(seed, outbreaks.keys[number])
        room.counts[QUEUED] = room.counts[OVERFLOW] = 0
        written = room.ends[number] = _simulate(layout, outbreaks, room, number, written)
        if written == NOBODY:
            return number
    return len(outbreaks.keys)

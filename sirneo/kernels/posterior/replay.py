"""Change some of the random numbers behind an outbreak, and follow the change forward.

Think of each contact as carrying marks, a Poisson process at its hazard. A node is infected by the
first mark that reaches it from an infectious sender. A history reveals that mark, and that there
was none before it; all the others are unseen, and are drawn when a replay needs them. So a replay
costs only as much as changes, carries descendants along, and leaves the prior as it is: it is
accepted on the observations alone. Reinfection has its own replay.

Marks belong to steps. In a replay that `shifts`, those of a lasting contact belong instead to the
age of its sender's infection, so that a chain of infections moves in time as one.
"""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Nodes
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.laws import exponential, stage_steps, uniform
from sirneo.kernels.posterior.queue import drop_first, push
from sirneo.kernels.posterior.records import (
    CERTAIN,
    CONTRADICTED,
    NEVER,
    NOBODY,
    Layout,
    Row,
    State,
    record,
    wide,
)

# What a replay knows of a node. It is `settled` once infected. It is `open` if it has outlived its
# old infection, and `withdrawn` if others can no longer count on that. A `fresh` node has new marks
# on all contacts that reach it, and a `void` one has lost the mark that infected it. No mark after
# `by_step` and `by_moment` can matter. `duration` is above 0 if the node has new lengths. A
# `pinned` node must keep the mark that infected it. With reinfection, it was last `decided` then.
CHANGE = record(
    by_step="i8",
    by_moment="f8",
    latency="i8",
    duration="i8",
    decided="i8",
    settled="?",
    open="?",
    withdrawn="?",
    fresh="?",
    void="?",
    counted="?",
    pinned="?",
)
# A mark; one that holds only while its sender is not withdrawn; a node's old time of infection.
MARK, UNLESS_WITHDRAWN, DUE = 0, 1, 2
QUEUED, OVERFLOW, STAMP, TOUCHED, CHANGED, WORK, SHIFTS, EVERYONE = range(8)
WAIT, LARGEST = 0, 1
# The sorts of move. A node gets new marks and lengths; new lengths; another mark from someone
# infectious; another lineage. Another first case is drawn. The chances change.
REFRESH, LENGTHS, RETIME, REGRAFT, FIRST_CASE, CHANCES = range(6)
SORTS = 6
# A sort's scores. JUMPED is the sum of the squares of its changes to the outbreak's size.
TRIED, ACCEPTED, JUMPED, COST = range(4)
at = np.uint64


class Replay(NamedTuple):
    """`changes`, `episodes` and `causes` hold for the nodes whose `stamps` are current.

    `old_causes` are the chain's. A node's children are `eldest`, then each one's `sibling`.
    `hazards` and `chances` are those of the new outbreak. `levels` holds what is left of an
    exponential, and the largest hazard of the `brief` kinds: those of contacts of one step.
    """

    counts: Ints
    stamps: Ints
    touched: Nodes
    changes: Array
    episodes: Array
    causes: Array
    old_causes: Array
    eldest: Nodes
    sibling: Nodes
    queue: Array
    hazards: Floats
    chances: Floats
    brief: Ints
    levels: Floats


@helper
def is_touched(replay: Replay, node: int) -> bool:
    return bool(replay.stamps[at(node)] == replay.counts[STAMP])


@helper
def touch(state: State, replay: Replay, node: int) -> Row:
    change = replay.changes[node]
    if not is_touched(replay, node):
        replay.stamps[node] = replay.counts[STAMP]
        replay.touched[replay.counts[TOUCHED]] = node
        replay.counts[TOUCHED] += 1
        replay.episodes[node, 0] = state.episodes[node, 0]
        replay.causes[node] = replay.old_causes[node, 0]
        change.by_step = state.episodes[node, 0].infected - 1
        change.by_moment, change.duration = replay.old_causes[node, 0].moment, 0
        change.settled = change.open = change.withdrawn = False
        change.fresh = change.void = change.counted = change.pinned = False
    return change


@helper
def episode_now(state: State, replay: Replay, node: int) -> Row:
    return replay.episodes[at(node), 0] if is_touched(replay, node) else state.episodes[at(node), 0]


@helper
def cause_now(replay: Replay, node: int) -> Row:
    return replay.causes[node] if is_touched(replay, node) else replay.old_causes[node, 0]


@helper
def make_due(replay: Replay, node: int, step: int, moment: float) -> None:
    push(replay.queue, replay.counts, (step, moment), node, (0, 0, 0, 0), DUE)


@helper
def repeat_mark(state: State, replay: Replay, node: int, step: int) -> None:
    """Queue the mark that infected a node, unless it is gone, or a lower hazard thins it out."""
    cause = replay.old_causes[node, 0]
    if is_touched(replay, node) and (replay.changes[node].fresh or replay.changes[node].void):
        return
    new, old = replay.hazards[cause.kind, cause.stage], state.hazards[cause.kind, cause.stage]
    pinned = is_touched(replay, node) and replay.changes[node].pinned
    if new >= old or pinned or uniform(state.rng) * old < new:
        origin = wide(cause.source), cause.link, wide(cause.kind), wide(cause.stage)
        push(replay.queue, replay.counts, (step, cause.moment), node, origin, MARK)


@helper
def _attempt(
    layout: Layout,
    state: State,
    replay: Replay,
    contact: tuple[int, int, int, int],
    steps: tuple[int, int],
    now: tuple[int, float],
    wait: float,
) -> float:
    """Queue a contact's first unseen mark after `now`, if it comes within `wait` of hazard.

    `contact` is the sender, receiver, link and kind. Gives what is left of the wait, or −1.
    """
    sender, receiver, link, kind = contact
    new, old = episode_now(state, replay, sender), state.episodes[at(sender), 0]
    if new.infectious > steps[1] or new.recovered <= steps[0]:
        return wait
    seen_step = by_step = state.episodes[at(receiver), 0].infected - 1
    if by_step < now[0] and not is_touched(replay, receiver):
        return wait
    seen_moment = by_moment = replay.old_causes[at(receiver), 0].moment
    if is_touched(replay, receiver):
        change = replay.changes[at(receiver)]
        if change.settled:
            return wait
        by_step, by_moment = change.by_step, change.by_moment
        seen_step = -NEVER if change.fresh else seen_step
    shifts = replay.counts[SHIFTS] and steps[0] < steps[1] and old.infectious < NEVER
    shift = new.infectious - old.infectious if shifts else 0
    for stage in range(len(layout.stages) - 1):
        first, last = stage_steps(layout.stages, stage, new.infectious, new.recovered)
        first, last = max(first, steps[0], now[0]), min(last, steps[1], by_step)
        hazard = replay.hazards[at(kind), at(stage)]
        if first > last or hazard == 0:
            continue
        begin = now[1] if first == now[0] else 0.0
        end = max(last - first + (by_moment if last == by_step else 1.0), begin)
        low, high = stage_steps(layout.stages, stage, old.infectious, old.recovered)
        low, high = max(low, steps[0]), min(high, steps[1])
        seen_from = min(max(float(low + shift - first), begin), end)
        seen_to = min(high, seen_step) + shift - first + (seen_moment if seen_step <= high else 1.0)
        seen_to = min(max(seen_to, seen_from), end)
        extra = max(hazard - state.hazards[at(kind), at(stage)], 0.0)
        before, within = hazard * (seen_from - begin), extra * (seen_to - seen_from)
        total = before + within + hazard * (end - seen_to)
        if wait >= total:
            wait -= total
            continue
        if wait < before:
            time = begin + wait / hazard
        elif wait < before + within:
            time = seen_from + (wait - before) / extra
        else:
            time = seen_to + (wait - before - within) / hazard
        whole = min(int(time), last - first)
        when = first + whole, min(time - whole, 1.0)
        sure = sender == len(layout.nodes) - 1
        sure |= is_touched(replay, sender) and replay.changes[sender].settled
        if sure:
            change = touch(state, replay, receiver)
            change.by_step, change.by_moment = when
        sort = MARK if sure else UNLESS_WITHDRAWN
        push(replay.queue, replay.counts, when, receiver, (sender, link, kind, stage), sort)
        return -1.0
    return wait


@helper
def _scan(
    layout: Layout, state: State, replay: Replay, index: int, sends: bool, now: tuple[int, float]
) -> None:
    """Look for unseen marks on the contacts that leave a node, or on those that reach it."""
    node, end, wait = layout.nodes[index], layout.nodes[index + 1].points, replay.levels[WAIT]
    first, last = now[0], NEVER
    if sends:
        first, last = replay.episodes[index, 0].infectious, replay.episodes[index, 0].recovered - 1
    elif replay.counts[EVERYONE]:
        last = -NEVER
    row, stop, most = node.points, node.spans, replay.levels[LARGEST]
    if last < first:
        row = stop
    elif most * (stop - row) > 3:
        row = laws.first_point(layout.links, row, stop, first)
        stop = laws.first_point(layout.links, row, stop, last + 1)
    while row < end:
        is_point = row < node.spans
        if is_point:
            # Skip to the contact that the largest hazard would reach; no other can be reached.
            if wait >= most * (stop - row):
                row, wait = node.spans, wait - most * (stop - row)
                continue
            skipped = min(int(wait / most), stop - row - 1)
            row, wait = row + skipped, max(wait - skipped * most, 0.0)
        link = layout.links[at(row)]
        other = wide(link.other)
        if sends:
            contact = index, other, row, wide(link.outward)
        else:
            contact = other, index, row, wide(link.inward)
        if contact[3]:
            wait = _attempt(layout, state, replay, contact, (link.first, link.last), now, wait)
        if wait < 0 or is_point:
            wait = exponential(state.rng)
        row += 1
        replay.counts[WORK] += 20 + 30 * is_point
    for own in range(node.stays, layout.nodes[index + 1].stays):
        stay = layout.stays[layout.own_stays[own]]
        for step in range(max(first, stay.first), min(last, stay.last) + 1):
            kinds, most, peer = wide(layout.cell_kinds[stay.cell + step]), 0.0, stay.peers
            for kind in range(kinds, kinds + layout.senders * layout.receivers):
                for stage in range(len(layout.stages) - 1):
                    most = max(most, replay.hazards[kind, stage])
            replay.counts[WORK] += 10
            # Skip to the members whom the largest hazard would reach; no other can be reached.
            while wait < most * (stay.peers_end - peer):
                skipped = min(int(wait / most), stay.peers_end - peer - 1)
                met = layout.stays[peer + skipped]
                if met.first <= step <= met.last and met.node != index:
                    other = wide(met.node)
                    sender, receiver = (index, other) if sends else (other, index)
                    kind = kinds + layout.nodes[sender].sender * layout.receivers
                    contact = sender, receiver, NOBODY, kind + layout.nodes[receiver].receiver
                    left = max(wait - skipped * most, 0.0)
                    _attempt(layout, state, replay, contact, (step, step), now, left)
                peer, wait = peer + skipped + 1, exponential(state.rng)
                replay.counts[WORK] += 40
            wait -= most * (stay.peers_end - peer)
    replay.levels[WAIT] = wait


@helper
def withdraw(state: State, replay: Replay, index: int) -> None:
    change, child = replay.changes[index], replay.eldest[index]
    while child != NOBODY and not change.withdrawn and not replay.counts[EVERYONE]:
        step = state.episodes[child, 0].infected - 1
        make_due(replay, child, step, replay.old_causes[child, 0].moment)
        child = replay.sibling[child]
    change.withdrawn = True
    if not change.settled:
        episode = replay.episodes[index, 0]
        episode.infected = episode.infectious = episode.recovered = NEVER


@helper
def _infect_children(layout: Layout, state: State, replay: Replay, index: int) -> None:
    """Queue those of the marks by which a node infected others that it is still infectious for."""
    new, child = replay.episodes[index, 0], replay.eldest[index]
    while child != NOBODY:
        cause, step = replay.old_causes[child, 0], state.episodes[child, 0].infected - 1
        first, last = stage_steps(layout.stages, cause.stage, new.infectious, new.recovered)
        if cause.link >= 0:
            link = layout.links[cause.link]
            first, last = max(first, link.first), min(last, link.last)
            if replay.counts[SHIFTS] and link.first < link.last:
                step += new.infectious - state.episodes[index, 0].infectious
        if first <= step <= last:
            repeat_mark(state, replay, child, step)
        child = replay.sibling[child]


@helper
def draw_lengths(layout: Layout, state: State, replay: Replay, index: int) -> tuple[int, int]:
    node = layout.nodes[index]
    recovery = laws.recovery_of(node, replay.chances, layout.recovery)
    duration = laws.duration_at(node, layout.duration, recovery, uniform(state.rng))
    return node.latency + laws.quantile(layout.latency, uniform(state.rng)), duration


@helper
def lengths_of(episode: Row) -> tuple[int, int]:
    duration = NEVER if episode.recovered == NEVER else episode.recovered - episode.infectious
    return episode.infectious - episode.infected, duration


@helper
def run(layout: Layout, state: State, replay: Replay, most: int) -> bool:
    """Play out the queue. Gives up at a contradiction, or when more than `most` nodes change."""
    counts = replay.counts
    while counts[QUEUED]:
        event = replay.queue[1]
        index, now, sort = wide(event.node), (event.step, event.moment), event.sort
        change, old, new = (
            touch(state, replay, index),
            state.episodes[index, 0],
            replay.episodes[index, 0],
        )
        stale = change.settled or (sort == DUE and change.open)
        if sort == UNLESS_WITHDRAWN and is_touched(replay, event.source):
            stale |= replay.changes[event.source].withdrawn
        if sort != DUE and not stale:
            cause = replay.causes[index]
            cause.source, cause.link, cause.moment = event.source, event.link, event.moment
            cause.kind, cause.stage = event.kind, event.stage
        drop_first(replay.queue, counts)
        counts[WORK] += 60
        if stale:
            continue
        moved = sort == DUE or now != (old.infected - 1, replay.old_causes[index, 0].moment)
        if moved and change.pinned and sort != DUE:
            return False
        if moved and not change.counted:
            change.counted = True
            counts[CHANGED] += 1
            if counts[CHANGED] > most:
                return False
        if sort == DUE:
            change.open, change.by_step = True, NEVER
        else:
            if change.duration:
                latency, duration = change.latency, change.duration
            elif old.infected < NEVER:
                latency, duration = lengths_of(old)
            else:
                latency, duration = draw_lengths(layout, state, replay, index)
            change.settled = True
            new.infected, new.infectious = now[0] + 1, now[0] + 1 + latency
            new.recovered = min(new.infectious + duration, NEVER)
            same = new.infectious == old.infectious and new.recovered == old.recovered
            if same and not change.withdrawn:
                continue
            if laws.observed(layout, replay.chances, index, replay.episodes[index]) <= CONTRADICTED:
                return False
            _infect_children(layout, state, replay, index)
        withdraw(state, replay, index)
        _scan(layout, state, replay, index, sort != DUE, now)
    return not counts[OVERFLOW]


@helper
def set_first_case(hazards: Floats, kind: int, hazard: float) -> None:
    for stage in range(hazards.shape[1]):
        hazards[kind, stage] = hazard


@helper
def copy_hazards(to: Floats, source: Floats) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            to[row, column] = source[row, column]


@helper
def conclude(
    state: State,
    replay: Replay,
    candidates: Ints,
    scores: Floats,
    move: tuple[int, int],
    accepted: bool,
    growth: int,
) -> None:
    """Score a move, and leave the hazards as those of the first case that now holds."""
    sort, subject = move
    if sort == FIRST_CASE:
        was = state.drawn[0]
        state.drawn[0] = subject if accepted else was
        for row in (was, subject):
            hazard = CERTAIN * (row == state.drawn[0])
            set_first_case(replay.hazards, candidates[row, 1], hazard)
            set_first_case(state.hazards, candidates[row, 1], hazard)
    scores[sort, TRIED] += 1
    scores[sort, ACCEPTED] += accepted
    scores[sort, JUMPED] += accepted * growth * growth
    scores[sort, COST] += replay.counts[WORK]


@helper
def adopt(replay: Replay, child: int) -> None:
    parent = replay.old_causes[child, 0].source
    if parent < len(replay.eldest) - 1:
        replay.sibling[child], replay.eldest[parent] = replay.eldest[parent], child


@helper
def accept(state: State, replay: Replay) -> None:
    for node in replay.touched[: replay.counts[TOUCHED]]:
        parent = replay.old_causes[node, 0].source
        if state.episodes[node, 0].infected < NEVER and parent < len(replay.eldest) - 1:
            elder = replay.eldest[parent]
            if elder == node:
                replay.eldest[parent] = replay.sibling[node]
            else:
                while replay.sibling[elder] != node:
                    elder = replay.sibling[elder]
                replay.sibling[elder] = replay.sibling[node]
        state.episodes[node, 0] = replay.episodes[node, 0]
        replay.old_causes[node, 0] = replay.causes[node]
        if state.episodes[node, 0].infected < NEVER:
            adopt(replay, node)

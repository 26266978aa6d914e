"""Who infected whom, given everyone's times."""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.laws import stage_of, strikes, uniform
from sirneo.kernels.posterior.places import count_exposed, count_infectious
from sirneo.kernels.posterior.records import CERTAIN, NEVER, NOBODY, Layout, Row, State, record

# `count` like attempts with `hazard` in all. In a place, `source` is one of their senders, drawn.
ATTEMPT = record(hazard="f8", count="i8", link="i8", source="i4", kind="i4", stage="i4")
# `pair` is target × (nodes + 1) + source.
SHARE = record(pair="i8", share="f8", infected="i8")
# An infection is shared among this many sources at most; beyond that they are drawn.
MOST_SHARES = 6
CAUSES, TRIALS, TALLY = 0, 1, 2
SIZE, UNDETECTED, TIMING, ORPHANS, SHARES, WORK = range(6)


class Blame(NamedTuple):
    """`causes` is (nodes, room). `trials` is (kinds, stages, 2): failed and successful attempts.

    `counts` holds the outbreak's size, its undetected cases, the sum of its infections' bins, those
    that nothing explains, the rows of `shares` in use, and the work done.
    """

    attempts: Array
    causes: Array
    trials: Floats
    counts: Ints


class Sums(NamedTuple):
    """Running sums over draws. `cohorts` is (bins, 2): infections, and those they caused."""

    shares: Array
    by_kind: Floats
    offspring: Floats
    infected: Floats
    cohorts: Floats
    width: int


@helper
def _in_place(layout: Layout, state: State, stay: Row, step: int, sender: int, stage: int) -> int:
    """Draw one of those who are infectious in a place, of a class and in a stage."""
    while True:
        peer = layout.stays[stay.peers + laws.below(state.rng, stay.peers_end - stay.peers)]
        if (
            peer.first <= step <= peer.last
            and stage_of(layout.stages, state.episodes, peer.node, step) == stage
            and layout.nodes[peer.node].sender == sender
        ):
            return int(peer.node)


@helper
def _list_attempts(layout: Layout, state: State, attempts: Array, index: int, step: int) -> int:
    """Those of places come first, in the order of the node's stays."""
    node, count = layout.nodes[index], 0
    for own in range(node.stays, layout.nodes[index + 1].stays):
        stay = layout.stays[layout.own_stays[own]]
        for sender in range(layout.senders if stay.first <= step <= stay.last else 0):
            kind = layout.cell_kinds[stay.cell + step] + sender * layout.receivers + node.receiver
            for stage in range(len(layout.stages) - 1):
                attempt = attempts[count]
                attempt.count = state.infectious[stay.cell + step, sender, stage]
                attempt.hazard = attempt.count * state.hazards[kind, stage]
                if attempt.hazard > 0:
                    attempt.link, attempt.kind, attempt.stage = (
                        -1 - layout.own_stays[own],
                        kind,
                        stage,
                    )
                    attempt.source = _in_place(layout, state, stay, step, sender, stage)
                    count += 1
    row = laws.first_point(layout.links, node.points, node.spans, step)
    while row < layout.nodes[index + 1].points:
        link = layout.links[np.uint64(row)]
        if link.first <= step <= link.last:
            stage = stage_of(layout.stages, state.episodes, link.other, step)
            if stage != NOBODY and state.hazards[link.inward, stage] > 0:
                attempt = attempts[count]
                attempt.hazard, attempt.count = state.hazards[link.inward, stage], 1
                attempt.link, attempt.source = row, link.other
                attempt.kind, attempt.stage = link.inward, stage
                count += 1
        elif row < node.spans:
            row = node.spans - 1
        row += 1
    return count


@helper
def _first_success(state: State, blame: Blame, count: int, total: float, noting: bool) -> int:
    """Draw the first attempt in the list to succeed, and give its link."""
    wait, chosen = -math.log1p(-uniform(state.rng) * strikes(total)), 0
    while chosen < count - 1 and wait >= blame.attempts[chosen].hazard:
        wait -= blame.attempts[chosen].hazard
        chosen += 1
    success = blame.attempts[chosen]
    for row in range(chosen if noting else 0):
        attempt = blame.attempts[row]
        # The failures of earlier places are in their own counts.
        if attempt.link >= 0 or attempt.link == success.link:
            blame.trials[attempt.kind, attempt.stage, 0] += attempt.count
    if noting:
        failed = min(int(wait / success.hazard * success.count), success.count - 1)
        blame.trials[success.kind, success.stage, 0] += failed
        blame.trials[success.kind, success.stage, 1] += 1
    return int(success.link)


@helper
def _certain_only(attempts: Array, count: int, total: float) -> float:
    """Where some attempts are certain, the others get no blame."""
    certain = 0.0
    for attempt in attempts[:count]:
        certain += attempt.hazard * (attempt.hazard >= CERTAIN * attempt.count)
    for attempt in attempts[: count if certain else 0]:
        attempt.hazard *= attempt.hazard >= CERTAIN * attempt.count
    return certain if certain else total


@helper
def _tally(
    state: State, blame: Blame, sums: Sums, index: int, number: int, count: int, total: float
) -> None:
    world, bins = len(state.episodes) - 1, len(sums.cohorts)
    infected = state.episodes[index, number].infected
    sums.cohorts[min((infected - 1) // sums.width, bins - 1), 0] += 1
    position = uniform(state.rng)
    for attempt in blame.attempts[:count]:
        share = attempt.hazard / total
        sums.by_kind[attempt.kind] += share
        if attempt.source != world:
            sums.offspring[attempt.source] += share
            began = 1
            for episode in state.episodes[attempt.source]:
                began = episode.infected if episode.infected < infected else began
            sums.cohorts[min((began - 1) // sums.width, bins - 1), 1] += share
        if count > MOST_SHARES:
            before, position = int(position), position + share * MOST_SHARES
            share = (int(position) - before) / MOST_SHARES
        if number == 0 and share > 0:
            row = sums.shares[blame.counts[SHARES]]
            row.pair, row.share, row.infected = (
                index * (world + 1) + attempt.source,
                share,
                infected,
            )
            blame.counts[SHARES] += 1


@hot_kernel
def assign_blame(layout: Layout, state: State, blame: Blame, sums: Sums, purpose: int) -> None:
    """Bring forces and the counts of places up to date, and draw each infection's cause.

    For TRIALS, also note the attempts in each step that infected. For TALLY, add to the sums.
    """
    nodes, counts = len(layout.nodes) - 1, blame.counts
    counts[SIZE] = counts[UNDETECTED] = counts[TIMING] = counts[ORPHANS] = counts[WORK] = 0
    if len(layout.stays):
        state.infectious[:] = 0
        state.exposed[:] = 0
        for index in range(nodes):
            count_infectious(layout, state, index, state.episodes[index], 1)
    if purpose == TRIALS:
        blame.trials[:] = 0
    for index in range(nodes):
        for number in range(state.episodes.shape[1]):
            episode = state.episodes[index, number]
            if episode.infected == NEVER:
                break
            counts[SIZE] += number == 0
            counts[TIMING] += episode.infected // sums.width
            counts[UNDETECTED] += number == 0 and not layout.nodes[index].detected
            count = _list_attempts(layout, state, blame.attempts, index, episode.infected - 1)
            counts[WORK] += 120 + 3 * (layout.nodes[index + 1].points - layout.nodes[index].spans)
            total = episode.force = 0.0
            for attempt in blame.attempts[:count]:
                total += attempt.hazard
                episode.force += attempt.hazard * (attempt.link >= 0)
            if count == 0:
                counts[ORPHANS] += 1
                continue
            if purpose == TRIALS or blame.attempts[0].link < 0:
                link = _first_success(state, blame, count, total, purpose == TRIALS)
                episode.force = link if link < 0 else episode.force
            cause = blame.causes[index, number]
            if purpose == TALLY:
                total = _certain_only(blame.attempts, count, total)
                _tally(state, blame, sums, index, number, count, total)
                sums.infected[index] += episode.infected <= layout.last < episode.recovered
            else:
                cause.moment = -math.log1p(-uniform(state.rng) * strikes(total)) / total
            wait = uniform(state.rng) * total
            for attempt in blame.attempts[:count]:
                if wait >= 0 and attempt.hazard > 0:
                    cause.link, cause.source = attempt.link, attempt.source
                    cause.kind, cause.stage = attempt.kind, attempt.stage
                wait -= attempt.hazard
        if len(layout.stays) and purpose != CAUSES:
            count_exposed(layout, state, index, state.episodes[index], 1)
    counts[WORK] += 3 * nodes

"""Propose another chain of infections by which a node was reached.

A case that was seen pins its ancestors, and a replay seldom hits it by luck. So the marks of its
lineage are taken away, and others are laid by a walk backward in time from it, until the walk meets
a way in or someone infectious. Marks are a Poisson process, so the move's odds are the product of
the new marks' hazards over their chances of being proposed, divided by that of the old.
"""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.laws import stage_at, uniform
from sirneo.kernels.posterior.queue import push
from sirneo.kernels.posterior.records import NEVER, NOBODY, Layout, State, record, wide
from sirneo.kernels.posterior.replay import (
    MARK,
    STAMP,
    WORK,
    Replay,
    cause_now,
    draw_lengths,
    episode_now,
    lengths_of,
    make_due,
    touch,
)

# The mark that infects `node`, whose lengths these are. A path runs from a node to its ancestors.
HOP = record(
    node="i8",
    step="i8",
    moment="f8",
    link="i8",
    source="i8",
    stage="i8",
    latency="i8",
    duration="i8",
)
LONGEST = 48
OLD, NEW = 0, 1


class Paths(NamedTuple):
    """`hops` is (2, LONGEST): the old path and the new. A walk avoids the nodes it has `barred`.

    `guide` is about how likely a node is to be infectious, by bin of `width` steps. `focus` is
    (nodes, 2): the first and last step of the contacts that could explain a node's observations.
    """

    hops: Array
    barred: Ints
    guide: Floats
    focus: Ints
    width: int


@helper
def depth(state: State, replay: Replay, node: int) -> int:
    """How many marks a path could have: those back to a way in, or short of a place."""
    count = 0
    while node < len(state.episodes) - 1 and count < LONGEST and cause_now(replay, node).link >= 0:
        node, count = cause_now(replay, node).source, count + 1
    return count


@helper
def ancestor(state: State, replay: Replay, node: int, back: int) -> int:
    for _ in range(back):
        if episode_now(state, replay, node).infected == NEVER:
            return NOBODY
        node = cause_now(replay, node).source
        if node == len(state.episodes) - 1:
            return NOBODY
    return node


@helper
def length_chance(length: int, deepest: int) -> float:
    """Half of the paths that are taken away are whole, and half are of any length."""
    return 0.5 * (length == deepest) + 0.5 / deepest


@helper
def read_path(state: State, replay: Replay, hops: Array, node: int, length: int) -> None:
    for hop in hops[:length]:
        cause, episode = replay.old_causes[node, 0], state.episodes[node, 0]
        hop.node, hop.step, hop.moment = node, episode.infected - 1, cause.moment
        hop.link, hop.source, hop.stage = cause.link, cause.source, cause.stage
        hop.latency, hop.duration = lengths_of(episode)
        node = cause.source


@helper
def largest(hazards: Floats, kind: int) -> float:
    most = 0.0
    for stage in range(hazards.shape[1]):
        most = max(most, hazards[kind, stage])
    return most


@helper
def _ways(
    layout: Layout,
    state: State,
    replay: Replay,
    barred: Ints,
    asked: tuple[int, int, int, int],
    guide: float,
    enough: float,
) -> tuple[float, int, int, int]:
    """Sum the ways to infect a node, until there is `enough`; also the link, step and stage then.

    `asked` is the node, its first and last step, and the bar. A sender who is not yet infected
    counts `guide` times as much as an infectious one, and has no stage.
    """
    index, first, last, bar = asked
    node, total = layout.nodes[index], 0.0
    row = laws.first_point(layout.links, node.points, node.spans, first)
    while row < layout.nodes[index + 1].points:
        link = layout.links[np.uint64(row)]
        if row < node.spans and link.first > last:
            row = node.spans
            continue
        replay.counts[WORK] += 10
        sender = episode_now(state, replay, link.other)
        for stage in range(NOBODY, len(layout.stages) - 1 if barred[link.other] != bar else NOBODY):
            if stage == NOBODY:
                low, high = layout.nodes[link.other].first + 1, sender.infected - 1
                hazard = guide * largest(state.hazards, link.inward)
            else:
                low, high = laws.stage_steps(
                    layout.stages, stage, sender.infectious, sender.recovered
                )
                hazard = state.hazards[link.inward, stage]
            low, high = max(low, first, link.first), min(high, last, link.last)
            if low <= high and hazard > 0:
                total += hazard * (high + 1 - low)
                if total > enough:
                    return total, row, low + laws.below(state.rng, high + 1 - low), stage
        row += 1
    return total, NOBODY, 0, 0


@helper
def walk(
    layout: Layout,
    state: State,
    replay: Replay,
    paths: Paths,
    which: int,
    lengths: tuple[int, int],
    target: tuple[int, int, int],
    boldness: float,
) -> tuple[int, float]:
    """Draw the NEW path, or retrace the OLD in the new outbreak. `lengths` are theirs, if known.

    `target` is the node, and the first and last step for its mark. Gives the path's length, 0 if
    there is none, and the log of its marks' hazards over their chance of being drawn.
    """
    hops, bar, odds = paths.hops[which], 2 * replay.counts[STAMP] + which, 0.0
    for hop in paths.hops[1 - which, : lengths[1 - which]]:
        paths.barred[hop.node] = bar
    index, first, last = target
    for count in range(LONGEST):
        hop = hops[count]
        paths.barred[index] = bar
        guide = boldness * paths.guide[max(0, min(last // paths.width, len(paths.guide) - 1))]
        total, enough, found = 0.0, np.inf, (0.0, 0, 0, 0)
        for _ in range(1 + which):
            found = _ways(
                layout, state, replay, paths.barred, (index, first, last, bar), guide, enough
            )
            total = max(total, found[0])
            enough = uniform(state.rng) * total
        if total == 0 or (which == NEW and found[1] == NOBODY):
            return 0, 0.0
        if which == NEW:
            hop.node, hop.moment = index, uniform(state.rng)
            _, hop.link, hop.step, hop.stage = found
            hop.source, ends = layout.links[hop.link].other, hop.stage != NOBODY
        else:
            sender, ends = episode_now(state, replay, hop.source), count + 1 == lengths[OLD]
            stage = stage_at(layout.stages, sender.infectious, sender.recovered, hop.step)
            fits = stage == hop.stage if ends else sender.infected > hop.step and guide > 0
            if not fits or paths.barred[hop.source] == bar:
                return 0, 0.0
        odds += math.log(total)
        if count:
            child, infectious = hops[count - 1], hop.step + 1 + hop.latency
            child.stage = stage_at(layout.stages, infectious, infectious + hop.duration, child.step)
            kind = _inward(layout, child.node, child.link)
            if state.hazards[kind, child.stage] == 0:
                return 0, 0.0
            odds += math.log(state.hazards[kind, child.stage] / largest(state.hazards, kind))
        if ends:
            return count + 1, odds
        if count + 1 < LONGEST:
            odds, index, parent = odds - math.log(guide), hop.source, hops[count + 1]
            if which == NEW:
                parent.latency, parent.duration = draw_lengths(layout, state, replay, index)
            last = hop.step - parent.latency - 1
            first = last + 1 - parent.duration
    return 0, 0.0


@helper
def _inward(layout: Layout, node: int, row: int) -> int:
    """The kind of attempt that a link makes on a node, whether it is the node's or the sender's."""
    link = layout.links[row]
    return int(link.outward if link.other == node else link.inward)


@helper
def swap_marks(
    layout: Layout, state: State, replay: Replay, hops: Array, lengths: tuple[int, int]
) -> None:
    for count in range(lengths[OLD]):
        hop = hops[OLD, count]
        change = touch(state, replay, hop.node)
        change.void = True
        make_due(replay, hop.node, hop.step, hop.moment)
        if count:
            change.latency, change.duration = draw_lengths(layout, state, replay, hop.node)
    for count in range(lengths[NEW]):
        hop = hops[NEW, count]
        change = touch(state, replay, hop.node)
        cause = hop.source, hop.link, wide(layout.links[hop.link].inward), hop.stage
        push(replay.queue, replay.counts, (hop.step, hop.moment), hop.node, cause, MARK)
        if count:
            change.latency, change.duration = hop.latency, hop.duration


@helper
def took_hold(state: State, replay: Replay, hops: Array, lengths: tuple[int, int]) -> bool:
    """Whether the new path is now the lineage, and the sources of both paths are as they were."""
    for hop in hops[NEW, : lengths[NEW]]:
        infected, moment = replay.episodes[hop.node, 0].infected, replay.causes[hop.node].moment
        if infected != hop.step + 1 or moment != hop.moment:
            return False
    for which in (OLD, NEW):
        if lengths[which]:
            source = hops[which, lengths[which] - 1].source
            new, old = episode_now(state, replay, source), state.episodes[source, 0]
            if new.infectious != old.infectious or new.recovered != old.recovered:
                return False
    return bool(lengths[NEW] or replay.episodes[hops[OLD, 0].node, 0].infected == NEVER)

"""The moves that are made by replay, and their acceptance."""

import math

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.posterior import laws, lineage
from sirneo.kernels.posterior.laws import below, uniform
from sirneo.kernels.posterior.lineage import NEW, OLD, Paths
from sirneo.kernels.posterior.records import (
    CERTAIN,
    CONTRADICTED,
    NEVER,
    NOBODY,
    Layout,
    State,
    wide,
)
from sirneo.kernels.posterior.replay import (
    CHANCES,
    CHANGED,
    EVERYONE,
    FIRST_CASE,
    LARGEST,
    LENGTHS,
    QUEUED,
    REFRESH,
    REGRAFT,
    RETIME,
    SHIFTS,
    STAMP,
    TOUCHED,
    WAIT,
    WORK,
    Replay,
    accept,
    adopt,
    conclude,
    copy_hazards,
    draw_lengths,
    lengths_of,
    make_due,
    repeat_mark,
    run,
    set_first_case,
    touch,
    withdraw,
)

# How often a regraft at a node that was seen tries to leave it uninfected.
_REMOVAL = 0.2


@helper
def _refresh(layout: Layout, state: State, replay: Replay, node: int) -> None:
    change = touch(state, replay, node)
    change.fresh = True
    make_due(replay, node, -1, 0.0)


@helper
def _bound_hazards(replay: Replay) -> None:
    most = 0.0
    for kind in replay.brief:
        most = max(most, lineage.largest(replay.hazards, kind))
    replay.levels[LARGEST] = most


@helper
def _replay_everyone(layout: Layout, state: State, replay: Replay) -> float:
    """Under other chances. A duration keeps its place in its distribution.

    The lineages that explain a positive test or an onset are pinned, as they would seldom survive.
    Gives how much likelier their marks and durations have become, in logs.
    """
    world, gain = len(layout.nodes) - 1, 0.0
    laws.set_hazards(layout.kinds, layout.stages, replay.chances, state.drawn[0], replay.hazards)
    _bound_hazards(replay)
    replay.counts[EVERYONE] = 1
    for index in range(world):
        touch(state, replay, index)
    for index in range(world):
        elder = index if laws.explains(layout, index, state.episodes[index]) else world
        while elder != world and not replay.changes[elder].pinned:
            cause, replay.changes[elder].pinned = replay.old_causes[elder, 0], True
            hazard = replay.hazards[cause.kind, cause.stage]
            gain += math.log(hazard / state.hazards[cause.kind, cause.stage])
            elder = wide(cause.source)
    for index in range(world):
        change, node, old = replay.changes[index], layout.nodes[index], state.episodes[index, 0]
        withdraw(state, replay, index)
        make_due(replay, index, -1, 0.0)
        if old.infected == NEVER:
            continue
        if replay.old_causes[index, 0].source == world:
            repeat_mark(state, replay, index, old.infected - 1)
        was = laws.recovery_of(node, state.chances, layout.recovery)
        recovery = laws.recovery_of(node, replay.chances, layout.recovery)
        if recovery == was:
            continue
        change.latency, duration = lengths_of(old)
        if change.pinned:
            gain += math.log(recovery / was)
            if duration > 1:
                gain += (duration - 1) * (math.log1p(-recovery) - math.log1p(-was))
        else:
            share = laws.duration_share(node, layout.duration, was, duration, state.rng)
            change.duration = laws.duration_at(node, layout.duration, recovery, share)
    return gain


@helper
def _pins_hold(layout: Layout, replay: Replay) -> bool:
    """Whether the way back would pin the same lineages."""
    for index in range(len(layout.nodes) - 1):
        if replay.changes[index].pinned:
            if not replay.changes[index].settled:
                return False
        elif laws.explains(layout, index, replay.episodes[index]):
            return False
    return True


@helper
def _choose_path(
    layout: Layout, state: State, replay: Replay, paths: Paths, anchor: int, sort: int
) -> tuple[tuple[int, int, int], int, int, float]:
    """The target of a walk, how far it is above the anchor, and the length of its old path.

    Last, the chance that an infected target is to be left uninfected. The length is −1 if no
    move can be made.
    """
    rng, back = state.rng, 0
    focused = sort == REGRAFT and uniform(rng) < 0.4
    while sort == REGRAFT and not focused and uniform(rng) < 0.7:
        back += 1
    node = lineage.ancestor(state, replay, anchor, back)
    if node == NOBODY:
        return (0, 0, 0), 0, -1, 0.0
    step, removal = state.episodes[node, 0].infected - 1, _REMOVAL if focused else 0.0
    if focused:
        first, last = paths.focus[node, 0], paths.focus[node, 1]
    else:
        width = 1 + int(layout.typical * 4 * uniform(rng) ** 2) + below(rng, 2)
        first = step - below(rng, width)
        last = first + width - 1
    if step == NEVER - 1:
        return (node, first, last), back, 0 if focused else -1, removal
    deepest = lineage.depth(state, replay, node)
    length = 1 if sort == RETIME else deepest if uniform(rng) < 0.5 else 1 + below(rng, deepest)
    return (node, first, last), back, length if deepest and first <= step <= last else -1, removal


@helper
def _gain(layout: Layout, state: State, replay: Replay) -> tuple[float, int]:
    """How much likelier the observations have become, in logs, and how the size has changed."""
    gain, growth = 0.0, 0
    for node in replay.touched[: replay.counts[TOUCHED]]:
        new, old = replay.episodes[node], state.episodes[node]
        same = new[0].infected == old[0].infected and new[0].recovered == old[0].recovered
        if same and new[0].infectious == old[0].infectious and not replay.counts[EVERYONE]:
            continue
        growth += (new[0].infected < NEVER) - (old[0].infected < NEVER)
        fit = laws.observed(layout, replay.chances, node, new)
        if fit <= CONTRADICTED:
            return -np.inf, 0
        gain += fit - laws.observed(layout, state.chances, node, old)
        replay.counts[WORK] += 40
    return gain, growth


@hot_kernel
def make_moves(
    layout: Layout,
    state: State,
    replay: Replay,
    paths: Paths,
    moves: Ints,
    candidates: Ints,
    odds: Floats,
    scores: Floats,
) -> None:
    """Each row of `moves` is a sort, and a node or a row of `candidates`.

    `candidates` holds the node and the kind of each possible first case. `odds` holds the log of
    each one's prior over its chance of being proposed, and then the log prior ratio of
    `replay.chances`. CHANCES must be the only move. `scores` is (sorts, 4).
    """
    counts, rng, nodes = replay.counts, state.rng, len(layout.nodes) - 1
    replay.eldest[:] = NOBODY
    for index in range(nodes):
        if state.episodes[index, 0].infected < NEVER:
            adopt(replay, index)
    copy_hazards(replay.hazards, state.hazards)
    _bound_hazards(replay)
    replay.levels[WAIT] = laws.exponential(rng)
    for sort, subject in zip(moves[:, 0], moves[:, 1]):  # noqa: B905
        counts[STAMP] += 1
        counts[QUEUED] = counts[TOUCHED] = counts[CHANGED] = counts[EVERYONE] = 0
        counts[SHIFTS], counts[WORK] = sort == RETIME or uniform(rng) < 0.5, 120
        # Large changes are mostly refused, so they are mostly cut short.
        most = int(12 / uniform(rng)) if sort < FIRST_CASE else nodes
        ratio, possible, was = 0.0, True, state.drawn[0]
        target, back, removal, boldness, old, new = (0, 0, 0), 0, 0.0, 0.0, 0, 0
        if sort in (REFRESH, LENGTHS):
            struck = state.episodes[subject, 0].infected - 1
            possible = sort == REFRESH or struck < NEVER - 1
            change = touch(state, replay, subject)
            change.latency, change.duration = draw_lengths(layout, state, replay, subject)
            if sort == REFRESH:
                _refresh(layout, state, replay, subject)
            elif possible:
                repeat_mark(state, replay, subject, struck)
        elif sort == FIRST_CASE:
            possible, ratio = subject != was, odds[subject] - odds[was]
            for row, hazard in ((was, 0.0), (subject, CERTAIN)):
                set_first_case(replay.hazards, candidates[row, 1], hazard)
                if candidates[row, 0] != NOBODY:
                    _refresh(layout, state, replay, candidates[row, 0])
        elif sort == CHANCES:
            ratio = odds[-1] + _replay_everyone(layout, state, replay)
        else:
            target, back, old, removal = _choose_path(layout, state, replay, paths, subject, sort)
            possible = old >= 0
            boldness = 0.0 if sort == RETIME else 16 ** (uniform(rng) - 0.5)
            if old > 0:
                lineage.read_path(state, replay, paths.hops[OLD], target[0], old)
                if sort == REGRAFT:
                    ratio -= math.log(
                        lineage.length_chance(old, lineage.depth(state, replay, target[0]))
                    )

        # A walk draws the new path before the replay, and retraces the old one after it.
        walks, growth = sort in (RETIME, REGRAFT), 0
        removes = old > 0 and uniform(rng) < removal
        for which in (NEW, OLD):
            if walks and possible and (old > 0 if which == OLD else not removes):
                length, weight = lineage.walk(
                    layout, state, replay, paths, which, (old, new), target, boldness
                )
                new = length if which == NEW else new
                possible, ratio = length > 0, ratio + (weight if which == NEW else -weight)
            if which == OLD or not possible:
                break
            lineage.swap_marks(layout, state, replay, paths.hops, (old, new))
            possible = run(layout, state, replay, most)
            if walks and possible:
                possible = lineage.took_hold(state, replay, paths.hops, (old, new))
                possible &= lineage.ancestor(state, replay, subject, back) == target[0]
        if possible and sort == REGRAFT:
            if new:
                ratio += math.log(
                    lineage.length_chance(new, lineage.depth(state, replay, target[0]))
                )
            ratio += math.log(removal) if old == 0 else -math.log(removal) if removes else 0.0
        if possible and (sort != CHANCES or _pins_hold(layout, replay)):
            gain, growth = _gain(layout, state, replay)
            possible = ratio + gain >= 0 or ratio + gain > -laws.exponential(rng)
        else:
            possible = False
        if possible:
            accept(state, replay)
        if sort == CHANCES:
            for index in range(len(state.chances)):
                kept = replay.chances[index] if possible else state.chances[index]
                replay.chances[index] = state.chances[index] = kept
            if possible:
                copy_hazards(state.hazards, replay.hazards)
        conclude(state, replay, candidates, scores, (sort, subject), possible, growth)

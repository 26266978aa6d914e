"""The replay of an outbreak in which nodes can be infected again, step by step.

In each step a node has a threshold, drawn from an exponential, and is infected if the hazard that
reaches it is higher. A history bounds each threshold on one side. A move draws one node's afresh
for some steps, and follows the change for as long as it lasts, as Rippler does. It leaves
the prior as it is, and so is accepted on the observations alone.
"""

import math

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.laws import below, stage_of, uniform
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
    CHANGED,
    FIRST_CASE,
    OVERFLOW,
    REFRESH,
    STAMP,
    TOUCHED,
    WORK,
    Replay,
    conclude,
    copy_hazards,
    draw_lengths,
    is_touched,
    set_first_case,
)

# Here a change's `by_step` is the first step from which the node is as it was.


@helper
def _touch(state: State, replay: Replay, node: int) -> None:
    if not is_touched(replay, node):
        replay.stamps[node] = replay.counts[STAMP]
        replay.touched[replay.counts[TOUCHED]] = node
        replay.counts[TOUCHED] += 1
        for number in range(state.episodes.shape[1]):
            replay.episodes[node, number] = state.episodes[node, number]
        change = replay.changes[node]
        change.by_step, change.decided, change.counted = -1, -1, False


@helper
def _stages(layout: Layout, state: State, replay: Replay, node: int, step: int) -> tuple[int, int]:
    """A node's old and new stage."""
    old = stage_of(layout.stages, state.episodes, node, step)
    if not is_touched(replay, node):
        return old, old
    return old, stage_of(layout.stages, replay.episodes, node, step)


@helper
def _meet(layout: Layout, replay: Replay, index: int, step: int, met: Ints) -> int:
    """List those whom a node meets in a step, each with the kind of their attempt on it."""
    node, count = layout.nodes[index], 0
    row = laws.first_point(layout.links, node.points, node.spans, step)
    while row < layout.nodes[index + 1].points:
        link = layout.links[row]
        if link.first <= step <= link.last:
            met[count, 0], met[count, 1], count = link.other, link.inward, count + 1
        elif row < node.spans:
            row = node.spans - 1
        row += 1
    for own in range(node.stays, layout.nodes[index + 1].stays):
        stay = layout.stays[layout.own_stays[own]]
        for row in range(stay.peers, stay.peers_end if stay.first <= step <= stay.last else 0):
            peer = layout.stays[row]
            if peer.first <= step <= peer.last and peer.node != index:
                kind = layout.cell_kinds[stay.cell + step] + node.receiver
                met[count, 1] = kind + layout.nodes[peer.node].sender * layout.receivers
                met[count, 0], count = peer.node, count + 1
    replay.counts[WORK] += 40 + 15 * count
    return count


@helper
def _find(history: Array, step: int) -> tuple[int, bool, bool]:
    """Where an episode from this step's contacts belongs, if it may be there, and if it is."""
    number = 0
    while history[number].infected <= step:
        number += 1
    susceptible = number == 0 or history[number - 1].recovered <= step
    return number, susceptible, history[number].infected == step + 1


@helper
def _decide(
    layout: Layout, state: State, replay: Replay, met: Ints, index: int, step: int, sort: int
) -> None:
    """Whether a node is infected in a step. `sort` says what is drawn afresh, or is NOBODY."""
    _touch(state, replay, index)
    change, history = replay.changes[index], replay.episodes[index]
    if change.decided == step:
        return
    change.decided, old, new = step, 0.0, 0.0
    _, was_susceptible, was_struck = _find(state.episodes[index], step)
    number, susceptible, _ = _find(history, step)
    for row in range(_meet(layout, replay, index, step, met) if susceptible else 0):
        before, after = _stages(layout, state, replay, met[row, 0], step)
        old += state.hazards[met[row, 1], before] if before != NOBODY else 0.0
        new += replay.hazards[met[row, 1], after] if after != NOBODY else 0.0
    is_bounded = was_susceptible and sort != REFRESH
    share = laws.strikes(old) if is_bounded and was_struck else 1.0
    threshold = -math.log1p(-uniform(state.rng) * share)
    threshold += old if is_bounded and not was_struck else 0.0
    struck = susceptible and (threshold < new or (is_bounded and was_struck and new >= old))
    if struck == was_struck and (not struck or sort == NOBODY):
        return
    replay.counts[CHANGED] += not change.counted
    change.counted, room = True, len(history)
    if was_struck:
        change.by_step = max(change.by_step, history[number].recovered)
        for row in range(number, room - 1):
            history[row] = history[row + 1]
    if struck and history[room - 2].infected < NEVER:
        replay.counts[OVERFLOW] = 1
    elif struck:
        for row in range(room - 1, number, -1):
            history[row] = history[row - 1]
        latency, duration = draw_lengths(layout, state, replay, index)
        episode = history[number]
        episode.infected, episode.infectious = step + 1, step + 1 + latency
        episode.recovered = min(episode.infectious + duration, NEVER)
        change.by_step = max(change.by_step, episode.recovered)


@helper
def _run(
    layout: Layout,
    state: State,
    replay: Replay,
    met: Ints,
    subject: tuple[int, int],
    steps: tuple[int, int],
) -> bool:
    """`subject` is a node and a sort of move, for these steps. Large changes mostly end early."""
    counts, world = replay.counts, len(layout.nodes) - 1
    most = int(12 / uniform(state.rng)) if subject[1] != NOBODY else world
    for step in range(steps[0], layout.last + 1):
        goes_on = step <= steps[1]
        for turn in range(-1 if goes_on and subject[0] != NOBODY else 0, counts[TOUCHED]):
            index = wide(replay.touched[turn]) if turn >= 0 else subject[0]
            if turn >= 0 and replay.changes[index].by_step <= step:
                continue
            goes_on, sort = True, subject[1] if turn < 0 else NOBODY
            before, after = _stages(layout, state, replay, index, step)
            others = _meet(layout, replay, index, step, met[1]) if before != after else 0
            for row in range(-1, others if turn >= 0 else 0):
                other = met[1, row, 0] if row >= 0 else index
                if other != world:
                    _decide(layout, state, replay, met[0], other, step, sort)
        counts[WORK] += 2 * counts[TOUCHED] + 10
        if counts[CHANGED] > most or counts[OVERFLOW]:
            return False
        if not goes_on:
            break
    return True


@hot_kernel
def make_moves(
    layout: Layout,
    state: State,
    replay: Replay,
    met: Ints,
    moves: Ints,
    candidates: Ints,
    odds: Floats,
    scores: Floats,
) -> None:
    """As `moves.make_moves`, for REFRESH, LENGTHS and FIRST_CASE. `met` is room for two lists."""
    counts, rng = replay.counts, state.rng
    copy_hazards(replay.hazards, state.hazards)
    for sort, subject in zip(moves[:, 0], moves[:, 1]):  # noqa: B905
        counts[STAMP] += 1
        counts[TOUCHED] = counts[CHANGED] = 0
        counts[WORK], ratio, was = 100, 0.0, state.drawn[0]
        if sort == FIRST_CASE:
            ratio, steps = odds[subject] - odds[was], (0, 0)
            for row, hazard in ((was, 0.0), (subject, CERTAIN)):
                set_first_case(replay.hazards, candidates[row, 1], hazard)
                if candidates[row, 0] != NOBODY:
                    _touch(state, replay, candidates[row, 0])
                    replay.changes[candidates[row, 0]].by_step = NEVER
        else:
            node = layout.nodes[subject]
            width = 1 + int(min(2 * layout.typical, node.end - node.first) * uniform(rng))
            last = node.first + below(rng, node.end - node.first + width - 1)
            steps = max(last - width + 1, node.first), last
        chosen = (NOBODY, NOBODY) if sort == FIRST_CASE else (subject, sort)
        possible, growth = _run(layout, state, replay, met, chosen, steps), 0
        for index in replay.touched[: counts[TOUCHED] if possible else 0]:
            if replay.changes[index].counted:
                new, old = replay.episodes[index], state.episodes[index]
                fit = laws.observed(layout, state.chances, index, new)
                possible &= fit > CONTRADICTED
                ratio += fit - laws.observed(layout, state.chances, index, old)
                growth += (new[0].infected < NEVER) - (old[0].infected < NEVER)
        possible = possible and ratio > -laws.exponential(rng)
        for index in replay.touched[: counts[TOUCHED] if possible else 0]:
            for number in range(state.episodes.shape[1]):
                state.episodes[index, number] = replay.episodes[index, number]
        conclude(state, replay, candidates, scores, (sort, subject), possible, growth)

"""Gibbs sweeps: each node in turn is redrawn given all the others."""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.posterior import laws, piecewise, stepwise
from sirneo.kernels.posterior.gather import CHANGE, DEPENDANT, DEPENDANTS, Pad, gather
from sirneo.kernels.posterior.piecewise import Pieces, cut, draw_between
from sirneo.kernels.posterior.places import count_exposed, count_infectious, pressure
from sirneo.kernels.posterior.records import EPISODE, NEVER, NOBODY, Layout, State
from sirneo.kernels.posterior.stepwise import DRAWN, FIRST, NO_ROOM, draw_stepwise

_MOST_BLOCKS = 64


class Marginals(NamedTuple):
    """Sums of conditional chances: by node, and by node and bin of `width` steps.

    A node's terms are multiplied by its `period`, as it is visited once in that many sweeps.
    """

    risk: Floats
    times: Floats
    period: Ints
    width: int


def make_room(layout: Layout, room: int, by_step: bool) -> tuple[Pad, Pieces]:
    """Enough for the busiest node. Pages that are never written cost nothing."""
    nodes, stays, stages = layout.nodes, layout.stays, len(layout.stages) - 1
    points = nodes["spans"][:-1] - nodes["points"][:-1]
    spans = nodes["points"][1:] - nodes["spans"][:-1]
    cells = np.bincount(stays["node"], stays["last"] - stays["first"] + 1, len(points))
    dependants = int((points + spans * room + cells * layout.receivers).max()) + 1
    blips = int(points.max()) * (stages + 1) + 1
    slopes = int((4 * spans * room * stages + 2 * cells * (stages + 1)).max())
    slopes += 2 * stages * dependants + 2 * int(np.diff(nodes["tests"]).max()) + piecewise.CUTS + 4
    steps = (nodes["end"] - nodes["first"] + nodes["latency"]).max() if by_step else 0
    pieces = 2 * blips + slopes + 4
    pad = Pad(
        np.zeros(3, np.int64),
        np.zeros((stages + 1 + stepwise.EXTRA_ROWS, steps + len(layout.latency) + 2)),
        np.empty(blips, CHANGE),
        np.empty(slopes, CHANGE),
        np.empty(dependants, DEPENDANT),
        np.empty((dependants, stages)),
        np.full((len(nodes), room), NOBODY, np.int32),
        np.empty(room, EPISODE),
        np.empty(dependants, np.int64),
    )
    return pad, Pieces(
        np.empty(pieces, np.int64),
        np.empty((pieces, stages + 1)),
        np.empty((pieces, stages + 1)),
        np.zeros(2 * stages + 2, np.int64),
        np.empty(pieces * piecewise.LENGTHS, piecewise.OFFER),
        np.empty(room, EPISODE),
    )


@helper
def _force(layout: Layout, state: State, index: int, step: int) -> float:
    """What infected a node in a step, as an episode records it."""
    node, total = layout.nodes[index], 0.0
    row = laws.first_point(layout.links, node.points, node.spans, step)
    while row < layout.nodes[index + 1].points:
        link = layout.links[np.uint64(row)]
        if link.first <= step <= link.last:
            stage = laws.stage_of(layout.stages, state.episodes, link.other, step)
            total += state.hazards[link.inward, stage] if stage != NOBODY else 0.0
        elif row < node.spans:
            row = node.spans - 1
        row += 1
    return total


@helper
def _blame_places(
    layout: Layout, state: State, index: int, step: int, force: float, leak: float
) -> float:
    """Draw the first of a node's places whose attempts succeeded, given that something did."""
    node, total, wait = layout.nodes[index], force + leak, 0.0
    for drawing in range(2):
        for own in range(node.stays, layout.nodes[index + 1].stays):
            stay = layout.stays[layout.own_stays[own]]
            if stay.first <= step <= stay.last:
                hazard = pressure(layout, state, stay.cell + step, node.receiver)
                total, wait = total + hazard, wait - hazard
                if drawing and wait < 0:
                    return float(-1.0 - layout.own_stays[own])
        wait = -math.log1p(-laws.uniform(state.rng) * laws.strikes(total))
    return force


@helper
def _commit(layout: Layout, state: State, pad: Pad, index: int, leak: float) -> None:
    placed = layout.nodes[index].stays < layout.nodes[index + 1].stays
    history, changed = state.episodes[index], False
    for number in range(len(history)):
        old, new = history[number], pad.history[number]
        if old.infected == new.infected == NEVER:
            break
        changed |= old.infectious != new.infectious or old.recovered != new.recovered
        if new.infected < NEVER and (placed or old.infected != new.infected):
            old.force = _force(layout, state, index, new.infected - 1)
            if placed:
                old.force = _blame_places(layout, state, index, new.infected - 1, old.force, leak)
        old.infected, old.infectious, old.recovered = new.infected, new.infectious, new.recovered
    for slot in range(pad.counts[DEPENDANTS] if changed else 0):
        dependant = pad.dependants[slot]
        if dependant.node != NOBODY:
            stage = laws.stage_of(layout.stages, state.episodes, index, dependant.step)
            force = dependant.rest + (pad.added[slot, stage] if stage != NOBODY else 0.0)
            state.episodes[dependant.node, dependant.episode].force = force


@helper
def _note(marginals: Marginals, index: int, infected: int, chance: float) -> None:
    chance *= marginals.period[index]
    marginals.risk[index] += chance
    marginals.times[
        index, min((infected - 1) // marginals.width, marginals.times.shape[1] - 1)
    ] += chance


@helper
def _note_steps(marginals: Marginals, grid: Floats, index: int, first: int, steps: int) -> None:
    if marginals.width > 1 or first + steps > marginals.times.shape[1]:
        for step in range(1, steps + 1):
            _note(marginals, index, first + step, grid[FIRST, step])
        return
    total, period = 0.0, marginals.period[index]
    for step in range(steps):
        chance = period * grid[FIRST, np.uint64(step + 1)]
        marginals.times[np.uint64(index), np.uint64(first + step)] += chance
        total += chance
    marginals.risk[index] += total


@helper
def _in_pieces(
    layout: Layout, state: State, pad: Pad, pieces: Pieces, index: int, leak: float
) -> tuple[int, int]:
    """Draw a new history. Gives the count of last offers, −1 for want of room, and the work."""
    node, work = layout.nodes[index], 20 * cut(layout, state, pad, pieces, index)
    for number in range(len(pad.history)):
        pad.history[number] = state.episodes[index, number]
    width, low, offers = node.end - node.first, node.first, 0
    if layout.reinfection:
        width = int(width * _MOST_BLOCKS ** -laws.uniform(state.rng)) + 1
        low -= laws.below(state.rng, width)
    # Either way round, so that the whole is reversible, as an excursion needs.
    blocks, backward = (node.end - low - 1) // width + 1, laws.uniform(state.rng) < 0.5
    for turn in range(blocks):
        begin = low + width * (blocks - 1 - turn if backward else turn)
        block = max(begin, node.first), min(begin + width, node.end)
        offers = draw_between(layout, state, pad, pieces, index, leak, block)
        work += 60 * offers + 100
        if offers < 0:
            break
    return offers, work


@helper
def _count(layout: Layout, state: State, index: int, sign: int) -> None:
    if layout.nodes[index].stays < layout.nodes[index + 1].stays:
        count_infectious(layout, state, index, state.episodes[index], sign)
        count_exposed(layout, state, index, state.episodes[index], sign)


@hot_kernel
def sweep_steps(
    layout: Layout,
    state: State,
    pad: Pad,
    mirrors: float,
    order: Ints,
    leaks: Floats,
    marginals: Marginals,
) -> tuple[int, int, int]:
    """Redraw these nodes, until one cannot be. Gives their number, the last outcome and the work.

    With `leaks`, a node may also be infected from nowhere, at that hazard in each step.
    """
    work, lengths = 0, len(layout.latency) + len(layout.duration) * (1 + layout.reinfection)
    for done, index in enumerate(order):
        node, following = layout.nodes[index], layout.nodes[index + 1]
        steps, leak = node.end - node.first, leaks[index] if len(leaks) else 0.0
        seed = state.rng[0]
        _count(layout, state, index, -1)
        gather(layout, state, pad, index, True, leaks)
        outcome = draw_stepwise(layout, state, pad, index, leak, mirrors)
        work += 5 * (following.points - node.points) + 250
        work += steps * (20 + 20 * (following.stays - node.stays) + lengths)
        if outcome == DRAWN:
            if len(marginals.risk):
                _note_steps(marginals, pad.grid, index, node.first, steps)
            _commit(layout, state, pad, index, leak)
        _count(layout, state, index, 1)
        if outcome != DRAWN:
            # The same draw is to be made again.
            state.rng[0] = seed
            return done, outcome, work
    return len(order), DRAWN, work


@hot_kernel
def sweep_pieces(
    layout: Layout,
    state: State,
    pad: Pad,
    pieces: Pieces,
    order: Ints,
    leaks: Floats,
    marginals: Marginals,
) -> tuple[int, int, int]:
    """As `sweep_steps`, for steps that are too many to go through. It cannot underflow."""
    work, noting = 0, len(marginals.risk) > 0
    for done, index in enumerate(order):
        leak, seed = leaks[index] if len(leaks) else 0.0, state.rng[0]
        _count(layout, state, index, -1)
        gather(layout, state, pad, index, False, leaks)
        offers, more = _in_pieces(layout, state, pad, pieces, index, leak)
        work += more + 12 * (layout.nodes[index + 1].points - layout.nodes[index].points) + 250
        if offers >= 0:
            if noting and not layout.reinfection:
                for offer in pieces.offers[1:offers]:
                    _note(marginals, index, offer.infected, offer.weight)
            elif noting and pad.history[0].infected < NEVER:
                _note(marginals, index, pad.history[0].infected, 1.0)
            _commit(layout, state, pad, index, leak)
        _count(layout, state, index, 1)
        if offers < 0:
            state.rng[0] = seed
            return done, NO_ROOM, work
    return len(order), DRAWN, work


@hot_kernel
def has_leaked(state: State, nodes: Ints, leaks: Floats) -> bool:
    """Draw whether any of these nodes owes an infection to its leak alone."""
    for index in nodes:
        for episode in state.episodes[index]:
            if episode.infected < NEVER and episode.force >= 0:
                either = laws.strikes(episode.force + leaks[index])
                if laws.uniform(state.rng) * either >= laws.strikes(episode.force):
                    return True
    return False

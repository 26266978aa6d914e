"""All that the rest of the outbreak says about one node's history, in one pass over its links.

Column 0 is the hazard that reaches the node in each step. Column 1 + s is the hazard that it would
put, in stage s, on others who escaped. Those who were infected while it met them are its
dependants: they are likelier if it was infectious.
"""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Nodes
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.posterior.laws import first_point, stage_of, stage_steps
from sirneo.kernels.posterior.places import pressure
from sirneo.kernels.posterior.records import NEVER, NOBODY, Layout, State, record

# From `step` on, or in it alone, a column is `value` higher.
CHANGE = record(step="i8", value="f8", column="i8")
# `count` nodes infected in a step, with the hazard `rest` from others. Those of a place have no
# `node`, and nothing leaks to them.
DEPENDANT = record(step="i8", rest="f8", leak="f8", node="i4", episode="i4", count="i8")
BLIPS, SLOPES, DEPENDANTS = 0, 1, 2


class Pad(NamedTuple):
    """Room for the work on one node. Step by step, the columns are the first rows of `grid`.

    Otherwise they are `blips`, by step, and `slopes`. `added` is (dependants, stages): the hazard
    that the node would add. `slots` finds a dependant by its node and episode. `history` takes
    the node's new episodes.
    """

    counts: Ints
    grid: Floats
    blips: Array
    slopes: Array
    dependants: Array
    added: Floats
    slots: Nodes
    history: Array


@helper
def add_change(changes: Array, counts: Ints, which: int, step: int, column: int, by: float) -> None:
    change = changes[np.uint64(counts[which])]
    change.step, change.column, change.value = step, column, by
    counts[which] += 1


@helper
def _add(
    pad: Pad, origin: int, is_point: bool, column: int, first: int, last: int, hazard: float
) -> None:
    """`origin` is the step of the grid's first column, or NOBODY if the grid is not in use."""
    if first > last or hazard == 0:
        return
    if origin != NOBODY:
        pad.grid[np.uint64(column), np.uint64(first - origin)] += hazard
        pad.grid[np.uint64(column), np.uint64(last + 1 - origin)] -= hazard
    elif is_point:
        add_change(pad.blips, pad.counts, BLIPS, first, column, hazard)
    else:
        add_change(pad.slopes, pad.counts, SLOPES, first, column, hazard)
        add_change(pad.slopes, pad.counts, SLOPES, last + 1, column, -hazard)


@helper
def _depends(state: State, pad: Pad, other: int, index: int, kind: int) -> None:
    episode = state.episodes[other, index]
    if episode.force < 0:
        return
    slot = pad.slots[other, index]
    if slot == NOBODY:
        slot = pad.slots[other, index] = pad.counts[DEPENDANTS]
        pad.counts[DEPENDANTS] += 1
        dependant = pad.dependants[slot]
        dependant.step, dependant.rest, dependant.count = episode.infected - 1, episode.force, 1
        dependant.node, dependant.episode = other, index
        for stage in range(pad.added.shape[1]):
            pad.added[slot, stage] = 0.0
    for stage in range(pad.added.shape[1]):
        pad.added[slot, stage] += state.hazards[kind, stage]


@helper
def _any_links(layout: Layout, state: State, pad: Pad, index: int, low: int, origin: int) -> None:
    node, stages = layout.nodes[index], len(layout.stages) - 1
    for row in range(low, layout.nodes[index + 1].points):
        link = layout.links[np.uint64(row)]
        first, last, is_point = max(link.first, node.first), link.last, row < node.spans
        since = first
        for number in range(state.episodes.shape[1]):
            episode = state.episodes[np.uint64(link.other), np.uint64(number)]
            struck = episode.infected - 1
            for stage in range(stages):
                hazard = state.hazards[np.uint64(link.outward), np.uint64(stage)]
                _add(pad, origin, is_point, 1 + stage, since, min(last, struck - 1), hazard)
            if struck > last:
                break
            if struck >= first and link.outward:
                _depends(state, pad, link.other, number, link.outward)
            for stage in range(stages):
                low, high = stage_steps(layout.stages, stage, episode.infectious, episode.recovered)
                hazard = state.hazards[np.uint64(link.inward), np.uint64(stage)]
                _add(pad, origin, is_point, 0, max(first, low), min(last, high), hazard)
            since = max(first, episode.recovered)
            if since > last:
                break


@helper
def _plain_points(layout: Layout, state: State, pad: Pad, low: int, high: int, origin: int) -> None:
    """Links of one step, without stages or reinfection. Most of a sweep's time is spent here."""
    episodes, hazards, grid = state.episodes, state.hazards, pad.grid
    for row in range(low, high):
        link = layout.links[np.uint64(row)]
        step, episode = link.first, episodes[np.uint64(link.other), 0]
        infectious = np.uint64(step - episode.infectious) < np.uint64(
            episode.recovered - episode.infectious
        )
        at = np.uint64(step - origin)
        grid[0, at] += hazards[np.uint64(link.inward * infectious), 0]
        grid[1, at] += hazards[np.uint64(link.outward * (step + 1 < episode.infected)), 0]
        if step + 1 == episode.infected:
            _depends(state, pad, link.other, 0, link.outward)


@helper
def _places(layout: Layout, state: State, pad: Pad, index: int, origin: int) -> None:
    node, stages = layout.nodes[index], len(layout.stages) - 1
    for own in range(node.stays, layout.nodes[index + 1].stays):
        stay = layout.stays[layout.own_stays[own]]
        for step in range(max(stay.first, node.first), stay.last + 1):
            cell = stay.cell + step
            _add(pad, origin, False, 0, step, step, pressure(layout, state, cell, node.receiver))
            kind = layout.cell_kinds[cell] + node.sender * layout.receivers
            for stage in range(stages):
                hazard = 0.0
                for receiver in range(layout.receivers):
                    hazard += (
                        state.exposed[cell, receiver, 0] * state.hazards[kind + receiver, stage]
                    )
                _add(pad, origin, False, 1 + stage, step, step, hazard)
            for receiver in range(layout.receivers):
                if state.exposed[cell, receiver, 1]:
                    slot = pad.counts[DEPENDANTS]
                    pad.counts[DEPENDANTS] += 1
                    dependant = pad.dependants[slot]
                    dependant.step, dependant.node, dependant.leak = step, NOBODY, 0.0
                    dependant.count = state.exposed[cell, receiver, 1]
                    dependant.rest = pressure(layout, state, cell, receiver)
                    for stage in range(stages):
                        pad.added[slot, stage] = state.hazards[kind + receiver, stage]


@helper
def gather(
    layout: Layout, state: State, pad: Pad, index: int, stepwise: bool, leaks: Floats
) -> None:
    """The node must have been taken out of the counts of its places."""
    node, columns = layout.nodes[index], len(layout.stages)
    pad.counts[BLIPS] = pad.counts[SLOPES] = pad.counts[DEPENDANTS] = 0
    origin, steps = (node.first, node.end - node.first) if stepwise else (NOBODY, 0)
    for column in range(columns):
        for at in range(steps + 1):
            pad.grid[np.uint64(column), np.uint64(at)] = 0.0
    low = node.points
    if low < node.spans and layout.links[low].first < node.first:
        low = first_point(layout.links, low, node.spans, node.first)
    plain = stepwise and columns == 2 and not layout.reinfection
    _any_links(layout, state, pad, index, node.spans if plain else low, origin)
    _places(layout, state, pad, index, origin)
    for column in range(columns):
        total = 0.0
        for at in range(steps):
            total += pad.grid[np.uint64(column), np.uint64(at)]
            pad.grid[np.uint64(column), np.uint64(at)] = max(total, 0.0)
    if plain:
        _plain_points(layout, state, pad, low, node.spans, origin)
    for slot in range(pad.counts[DEPENDANTS]):
        dependant = pad.dependants[slot]
        if dependant.node != NOBODY:
            pad.slots[dependant.node, dependant.episode] = NOBODY
            dependant.leak = leaks[dependant.node] if len(leaks) else 0.0
            stage = stage_of(layout.stages, state.episodes, index, dependant.step)
            if stage != NOBODY:
                dependant.rest = max(dependant.rest - pad.added[slot, stage], 0.0)


@helper
def forget(history: Array, since: int) -> None:
    """Leave no episodes from this one on."""
    for number in range(since, len(history)):
        episode = history[number]
        episode.infected = episode.infectious = episode.recovered = NEVER
        episode.force = 0.0

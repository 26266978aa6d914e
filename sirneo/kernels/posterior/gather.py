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
at = np.uint64


class Pad(NamedTuple):
    """Room for the work on one node. Step by step, the columns are the first rows of `grid`.

    Otherwise they are `blips`, by step, and `slopes`. `added` is (dependants, stages): the hazard
    that the node would add. `slots` finds a dependant by its node and episode. `history` takes
    the node's new episodes, and `struck` the links to its dependants.
    """

    counts: Ints
    grid: Floats
    blips: Array
    slopes: Array
    dependants: Array
    added: Floats
    slots: Nodes
    history: Array
    struck: Ints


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
def _plain_links(layout: Layout, state: State, pad: Pad, index: int, low: int) -> None:
    """`_any_links` without stages or reinfection. Half of a sweep's time is spent here.

    It has no branches, which would be mispredicted. The links of one step leave running totals in
    the grid's last two rows, as adding to memory link by link is slow.
    """
    node, episodes, hazards, grid = layout.nodes[index], state.episodes, state.hazards, pad.grid
    origin, end, inward, outward, count = node.first, node.end, 0.0, 0.0, 0
    for row in range(low, node.spans):
        link = layout.links[at(row)]
        step, episode = link.first, episodes[np.uint32(link.other), 0]
        infectious = ((episode.infectious - step - 1) & (step - episode.recovered)) >> 63
        inward += hazards[np.uint32(link.inward & infectious), 0]
        outward += hazards[np.uint32(link.outward & ((step + 1 - episode.infected) >> 63)), 0]
        grid[-1, at(step - origin)], grid[-2, at(step - origin)] = inward, outward
        pad.struck[at(count)] = row
        count += step + 1 == episode.infected
    for row in range(node.spans, layout.nodes[index + 1].points):
        link = layout.links[at(row)]
        episode = episodes[np.uint32(link.other), 0]
        first, stop, struck = max(link.first, origin), link.last + 1, episode.infected - 1
        for column, kind, begins, ends in (
            (0, link.inward, min(max(first, episode.infectious), end), episode.recovered),
            (1, link.outward, first, struck),
        ):
            hazard = hazards[np.uint32(kind), 0]
            grid[column, at(begins - origin)] += hazard
            grid[column, at(max(min(stop, ends), begins) - origin)] -= hazard
        pad.struck[at(count)] = row
        count += (first <= struck) & (struck < stop)
    for row in pad.struck[:count]:
        _depends(state, pad, layout.links[row].other, 0, layout.links[row].outward)


@helper
def _accumulate(grid: Floats, columns: int, steps: int) -> None:
    """From changes to levels, with what `_plain_links` left. The sums go side by side for speed."""
    inward = outward = arrived = sent = 0.0
    for step in range(steps):
        inward, outward = inward + grid[0, at(step)], outward + grid[1, at(step)]
        arriving, sending = max(arrived, grid[-1, at(step)]), max(sent, grid[-2, at(step)])
        grid[0, at(step)] = max(inward, 0.0) + (arriving - arrived)
        grid[1, at(step)] = max(outward, 0.0) + (sending - sent)
        arrived, sent = arriving, sending
    for column in range(2, columns):
        total = 0.0
        for step in range(steps):
            total += grid[at(column), at(step)]
            grid[at(column), at(step)] = max(total, 0.0)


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
    for column in range(-2, columns):
        for step in range(steps + 1):
            pad.grid[column, at(step)] = 0.0
    low = node.points
    if low < node.spans and layout.links[low].first < node.first:
        low = first_point(layout.links, low, node.spans, node.first)
    if stepwise and columns == 2 and not layout.reinfection:
        _plain_links(layout, state, pad, index, low)
    else:
        _any_links(layout, state, pad, index, low, origin)
    _places(layout, state, pad, index, origin)
    _accumulate(pad.grid, columns, steps)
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

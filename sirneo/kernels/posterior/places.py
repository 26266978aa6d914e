"""The counts of large places, step by step."""

from sirneo.basics.arrays import Array
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.posterior.laws import stage_steps
from sirneo.kernels.posterior.records import NEVER, Layout, State


@helper
def pressure(layout: Layout, state: State, cell: int, receiver: int) -> float:
    """The hazard that a place puts on one class of its members in one step."""
    total, kind = 0.0, layout.cell_kinds[cell] + receiver
    for sender in range(layout.senders):
        for stage in range(state.hazards.shape[1]):
            hazard = state.hazards[kind + sender * layout.receivers, stage]
            total += state.infectious[cell, sender, stage] * hazard
    return total


@helper
def count_infectious(layout: Layout, state: State, index: int, history: Array, sign: int) -> None:
    node = layout.nodes[index]
    for own in range(node.stays, layout.nodes[index + 1].stays):
        stay = layout.stays[layout.own_stays[own]]
        for episode in history:
            if episode.infected == NEVER:
                break
            for stage in range(len(layout.stages) - 1):
                first, last = stage_steps(
                    layout.stages, stage, episode.infectious, episode.recovered
                )
                for step in range(max(first, stay.first), min(last, stay.last) + 1):
                    state.infectious[stay.cell + step, node.sender, stage] += sign


@helper
def count_exposed(layout: Layout, state: State, index: int, history: Array, sign: int) -> None:
    node = layout.nodes[index]
    for own in range(node.stays, layout.nodes[index + 1].stays):
        row = layout.own_stays[own]
        stay, since = layout.stays[row], 0
        for episode in history:
            struck = episode.infected - 1
            for step in range(max(since, stay.first), min(struck, stay.last + 1)):
                state.exposed[stay.cell + step, node.receiver, 0] += sign
            if episode.infected == NEVER:
                break
            blamed = int(-1 - episode.force) if episode.force < 0 else NEVER
            if stay.first <= struck <= stay.last and row <= blamed:
                state.exposed[stay.cell + struck, node.receiver, int(row == blamed)] += sign
            since = episode.recovered

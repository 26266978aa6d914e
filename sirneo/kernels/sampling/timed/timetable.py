"""Timed contacts in order of time. A slot is a step that has a contact or an introduction."""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Ints, Nodes
from sirneo.basics.sorting import row_order
from sirneo.kernels.graph import tails
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import LANES
from sirneo.kernels.process import NEVER, Arcs, Process
from sirneo.kernels.sampling.records import CERTAIN_HAZARD, first_at_least

# The hazards of so many contacts, in all worlds, can be added up.
CHUNK_DIGITS = 5
CHUNK = 2**CHUNK_DIGITS
_CELLS_PER_SLOT = 4


class Timetable(NamedTuple):
    """The contacts of a slot are `first[slot]:first[slot + 1]`, and `steps` ends with NEVER.

    Hazards are whole numbers, which add up faster: 1 is `unit`, over 10^12. If the contacts are
    `mutual`, each stands for an arc and its reverse. `has_likely` says that some are more likely
    than not to transmit. `guide` has the first slot from every 2^`shift` steps on.
    """

    steps: Ints
    first: Ints
    tail: Nodes
    head: Nodes
    hazard: Ints
    unit: float
    mutual: bool
    has_likely: bool
    guide: Nodes
    shift: int

    @classmethod
    def of(cls, process: Process) -> "Timetable":
        arcs, tail = process.arcs, tails(process.arcs.indptr)
        rows = _one_of_each_pair(arcs, tail)
        mutual = rows is not None
        if rows is None:
            rows = row_order([arcs.step - arcs.step.min(initial=0)])
        step = arcs.step[rows]
        rows = rows[: np.searchsorted(step, process.limits.until, side="right")]
        step = step[: len(rows)]
        steps = np.union1d(np.append(step[:1], step[1:][np.diff(step) > 0]), process.starts.step)
        steps = steps if len(steps) else np.zeros(1, np.int64)
        span = int(steps[-1] - steps[0]) + 1
        shift = (span // (_CELLS_PER_SLOT * len(steps))).bit_length()
        cells = steps[0] + (np.arange((span >> shift) + 2) << shift)
        guide, steps = np.searchsorted(steps, cells).astype(np.int32), np.append(steps, NEVER)
        weight = arcs.weight[rows] if len(arcs.weight) else arcs.weight
        hazard = np.minimum(arcs._replace(p=arcs.p[rows], weight=weight).hazard(), CERTAIN_HAZARD)
        highest = float(hazard.max(initial=0.01))
        unit = 2.0**62 / (2 * CHUNK * LANES * highest)
        hazard = np.rint(hazard * unit).astype(np.int64)
        first = np.searchsorted(step, steps)
        kind = unit, mutual, highest > math.log(2)
        return cls(steps, first, tail[rows], arcs.head[rows], hazard, *kind, guide, shift)


def _one_of_each_pair(arcs: Arcs, tail: Nodes) -> Ints | None:
    """The arcs that lead to a higher node, in order of time, if the rest are their reverses."""
    up, down = np.flatnonzero(tail < arcs.head), np.flatnonzero(tail > arcs.head)
    if len(up) != len(down):
        return None
    nodes, earliest = len(arcs.indptr) - 1, int(arcs.step.min(initial=NEVER))
    fits = (int(arcs.step.max(initial=earliest)) - earliest + 1) * nodes**2 < 2**63

    def in_order(rows: Ints, lower: Nodes, higher: Nodes) -> tuple[Ints, list[Array]]:
        step, pair = arcs.step[rows] - earliest, lower[rows].astype(np.int64) * nodes + higher[rows]
        keys = [step * nodes**2 + pair] if fits else [step, pair]
        order = row_order(keys)
        rows = rows[order]
        values = [column[rows] for column in (arcs.p, arcs.weight) if len(column)]
        return rows, [key[order] for key in keys] + values

    (up, ours), (_, theirs) = in_order(up, tail, arcs.head), in_order(down, arcs.head, tail)
    return up if all(map(np.array_equal, ours, theirs)) else None


@helper
def slot_from(table: Timetable, step: int) -> int:
    """The first slot from a step on, or the number of slots. The step is not before them all."""
    step = min(step, table.steps[len(table.steps) - 2] + 1)
    cell = np.uint64((step - table.steps[0]) >> table.shift)
    slot = np.int64(table.guide[cell])
    if table.shift:
        return first_at_least(table.steps, slot, np.int64(table.guide[cell + np.uint64(1)]), step)  # type: ignore[arg-type]
    return slot  # type: ignore[return-value]

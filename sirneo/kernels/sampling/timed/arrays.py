"""What the sweep reads and writes.

A node in one world is a `member`, numbered node × 512 + lane, which is also the place of its bit.
"""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Nodes, Words
from sirneo.kernels.graph import hazard
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import LANES, lane_rows
from sirneo.kernels.jit.random import Word
from sirneo.kernels.process import Process, Starts
from sirneo.kernels.sampling.lengths import alias_table
from sirneo.kernels.sampling.timed.timetable import CHUNK, Timetable
from sirneo.kernels.sampling.worlds import COUNTER_ROWS

# A node that is reached takes up to 6 kB, for each thread.
MOST_NODES = 100_000
NONE = -1
# The row of `spare` with the worlds whose timeline is recorded.
FIT = 1
STOCK = 128
# Successes for each contact, below which those in vain cost less than avoiding them.
_FEW_ATTEMPTS = 0.12
# Unsigned indices are spared the test for a negative one.
ONE, PER_NODE = np.uint64(1), np.uint64(LANES)


class TimedModel(NamedTuple):
    """A node that recovers by chance has `steps_per_wait`; elsewhere that is below 0.

    `latencies` and `durations` are alias tables, and `start_slot` is by row of the starts. With
    fewer than `few` members infected, it is faster to let attempts on the closed come to nothing.
    """

    table: Timetable
    latency: Ints
    duration: Ints
    steps_per_wait: Floats
    latencies: Words
    durations: Words
    start_slot: Ints
    reinfection: bool
    few: float

    @classmethod
    def of(cls, process: Process) -> "TimedModel":
        table, course = Timetable.of(process), process.course
        per_wait = np.where(
            course.recovery > 0, 1 / np.maximum(hazard(course.recovery), 1e-290), -1
        )
        drawn = alias_table(course.latency_table), alias_table(course.duration_table)
        slots = np.searchsorted(table.steps, process.starts.step)
        lengths = course.latency, course.duration, per_wait
        mean = table.hazard.sum(dtype=np.float64) / max(len(table.hazard), 1) / table.unit
        few = _FEW_ATTEMPTS * process.nodes / max(mean * (1 + table.mutual), 1e-290)
        return cls(table, *lengths, *drawn, slots, process.reinfection, few)


class TimedSpace(NamedTuple):
    """By node, the worlds in which it is `infectious`, is `closed` to infection, and `ever` was.

    `senders` counts the first of those.

    `fresh` lists the members just infected. Each slot has a list of changes, which begins at `due`
    and goes on in `next_due`: a member's number for its recovery, and that plus the number of
    members for the end of its latency. `arriving` and `next_arriving` so list the introductions,
    the certain ones and then one for each lane. `latest` is by lane.

    Each contact of a chunk has its `exposed` worlds, and the hazard `before` it. `latencies` and
    `durations` are stocks of drawn lengths.
    """

    infectious: Words
    closed: Words
    ever: Words
    senders: Nodes
    fresh: Nodes
    due: Nodes
    next_due: Nodes
    arriving: Nodes
    next_arriving: Nodes
    latest: Ints
    exposed: Words
    before: Ints
    latencies: Ints
    durations: Ints
    order: Nodes
    counter: Words
    spare: Words

    @classmethod
    def of(cls, model: TimedModel, starts: Starts) -> "TimedSpace":
        nodes, slots = len(model.latency), len(model.table.steps)
        infectious, closed, ever = lane_rows(3 * nodes).reshape(3, -1)
        # Pages that are never touched cost nothing.
        return cls(
            infectious=infectious,
            closed=closed,
            ever=ever if model.reinfection else closed,
            senders=np.zeros(nodes, np.int32),
            fresh=np.empty(nodes * LANES + 1, np.int32),
            due=np.full(slots, NONE, np.int32),
            next_due=np.empty(2 * (nodes * LANES + 1), np.int32),
            arriving=np.full(slots, NONE, np.int32),
            next_arriving=np.empty(starts.certain + LANES, np.int32),
            latest=np.zeros(LANES, np.int64),
            exposed=lane_rows(CHUNK).ravel(),
            before=np.empty(CHUNK, np.int64),
            latencies=np.zeros(STOCK, np.int64),
            durations=np.zeros(STOCK, np.int64),
            order=np.empty(nodes + 1, np.int32),
            counter=lane_rows(COUNTER_ROWS),
            spare=lane_rows(FIT + 1),
        )


@helper
def bit_of(bits: Words, member: Word) -> Word:
    return (bits[member >> np.uint64(6)] >> (member & np.uint64(63))) & ONE


@helper
def flip(bits: Words, member: Word, bit: Word) -> None:
    bits[member >> np.uint64(6)] ^= bit << (member & np.uint64(63))


@helper
def link(firsts: Nodes, following: Nodes, slot: int, entry: Word) -> None:
    following[entry], firsts[np.uint64(slot)] = firsts[np.uint64(slot)], entry

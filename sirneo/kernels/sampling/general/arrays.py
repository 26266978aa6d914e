"""What the sweep reads and writes. Its step 0 is the one before the model's start.

Every way in is a contact with one more node, the world, which is always infectious.
"""

from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Nodes, Words

# One row of a structured array, inside a kernel.
Row = Any


def _record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# In each step from `first` to `last`, `source` has the arcs `low` … `high` − 1. For a place, while
# it is never empty, the source is PLACE, those are its stays by arrival, and p is its `chance`.
MEETING = _record(first="i8", last="i8", low="i8", high="i8", source="i4", chance="i4")
PLACE = -1
ARC = _record(factor="f8", weight="f8", target="i4", chance="i4")
# A member counts towards the size of its place until `last`, and meets the others until `meets`.
STAY = _record(first="i8", last="i8", meets="i8", node="i4")
# `sender` and `receiver` are positions among the distinct infectivities and susceptibilities.
NODE = _record(latency="i8", duration="i8", recovery="f8", sender="i4", receiver="i4")

# A node's rows are right for step `settled`, and stay so until `due`. `loaded` says that its
# lengths are drawn for every world. `sending` has the bits below.
STATE = _record(due="i8", settled="i8", sending="u1", immune="?", loaded="?", listed="?")
INFECTIOUS, CHAINING, OUTSIDE = 1, 2, 4

# Each node's rows: the worlds in which it is infected, is about to be, and is in each stage.
# The chain's rows and the timers follow.
INFECTED, FRESH, STAGES = 0, 1, 2

# The next success comes after `wait` more hazard; `hazard` is that of the whole step. `log` is
# −log(1 − `p`). Nothing changes by itself before step `soon`. `reached` and `fresh` count nodes.
NOW = _record(
    wait="f8",
    hazard="f8",
    p="f8",
    log="f8",
    state="u8",
    soon="i8",
    reached="i8",
    fresh="i8",
    point="i8",
    latest="i8",
    work="i8",
    quiet="?",
)
# Rows of `Space.spare`, after the four of the generators.
PICKED, GIVEN, FIT = 4, 5, 6
CHANCE_DIGITS = 60


class Shape(NamedTuple):
    """Where a node's rows are, and what holds for all nodes.

    A timer has a row for each binary digit. `recovery` is a chance. Lengths are drawn for all
    worlds at once from `many` fresh ones on. A place's counter has `count_digits` rows.
    """

    width: int
    stages: int
    chain: int
    latency: int
    latency_digits: int
    duration: int
    duration_digits: int
    count_digits: int
    recovery: int
    many: int
    last: int
    reinfection: bool
    chained: bool
    frequency: bool


class Plan(NamedTuple):
    """`meetings` are in order of time. `senders` is infectivity × stage, by sender and stage.

    A table of lengths has two rows: the running chances, and the chance of each given no less.
    p is multiplied by `scale[i]` before step `scale_until[i]`.
    """

    meetings: Array
    arcs: Array
    stays: Array
    senders: Floats
    receivers: Floats
    stages: Floats
    scale_until: Ints
    scale: Floats


class Courses(NamedTuple):
    nodes: Array
    latency: Floats
    duration: Floats


class Luck(NamedTuple):
    """A block's random numbers. `chances` is (2, chances, worlds): each value, and its hazard.

    `ranges` has the least and the greatest of each chance. The last chance is certainty.
    """

    now: Array
    spare: Words
    chances: Floats
    ranges: Floats


class Worlds(NamedTuple):
    """`order` lists the nodes reached, and `fresh` those about to be infected.

    For a timeline, `changes` counts first infections, all infections and recoveries, and `first`
    is (points, nodes).
    """

    states: Array
    rows: Words
    ever: Words
    order: Nodes
    fresh: Nodes
    changes: Words
    first: Ints


class Room(NamedTuple):
    """`current` has rows of a meeting, how many of its stays have begun, and how many go on.

    Those are in `members`. A place's infectious members are counted in a slot for each distinct
    factor: `slots` has rows of that factor's number and the counter's height. In a crowd,
    each world has its `hazards`, and the binary digits of its `chances`.
    """

    current: Ints
    members: Ints
    slot_of: Ints
    slots: Ints
    counters: Words
    hazards: Floats
    chances: Words

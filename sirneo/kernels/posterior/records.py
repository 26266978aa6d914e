"""The arrays that the kernels share.

Steps count from the one before the model's start. Every way in is a link from one more node, the
world, which is always infectious: a case at k is a certain contact with it in step k − 1.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Nodes, Words

# One row of a structured array, inside a kernel.
Row = Any
# Widens a field inside a kernel, so that what it calls is compiled for one sort of integer.
wide = cast(Callable[[Any], int], np.int64)

NEVER = 2**60
NOBODY = -1
# The last step of a model that has no end.
ENDLESS = 2**56
# When the world turned infectious.
LONG_AGO = -(2**58)
# The hazard of an attempt that cannot fail.
CERTAIN = 512.0
# Hazards are multiples of this, so that one that is added and taken away leaves exactly nothing.
GRAIN = 2.0**-40
# The log-likelihood of an observation that a history contradicts.
CONTRADICTED = -1e4


def record(**fields: str) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


# A node's links of one step run from `points`, by step, and its others from `spans`. Those, its
# tests and its stays end where the next node's begin. It can be infected by contacts in steps
# `first` … `end` − 1 only, and nothing depends on it after them.
NODE = record(
    points="i8",
    spans="i8",
    tests="i8",
    stays="i8",
    first="i8",
    end="i8",
    latency="i8",
    duration="i8",
    recovery="f8",
    presymptomatic="i8",
    onset_first="i8",
    onset_last="i8",
    sender="i4",
    receiver="i4",
    detected="?",
)
# `inward` and `outward` are kinds. Kind 0 never transmits.
LINK = record(first="i8", last="i8", other="i4", inward="i4", outward="i4")
# Attempts that share a hazard. `chance` is NOBODY for a certain one; `row` is that of a first case.
KIND = record(factor="f8", weight="f8", chance="i4", type="i4", place="i4", row="i4")
# The stage that begins `age` steps into the infectious period. A last row closes the last stage.
STAGE = record(age="i8", factor="f8")
TEST = record(step="i8", row="i8", assay="i4", positive="?")
ASSAY = record(sensitivity="i8", specificity="i8", curve="i8", curve_end="i8")
# A stay in a place that is kept as counts. Its step t is cell `cell` + t, and it overlaps only
# stays `peers` … `peers_end` − 1.
STAY = record(first="i8", last="i8", cell="i8", peers="i8", peers_end="i8", node="i4")
# `force` is the hazard of a node's links in the step that infected it. If a place infected it, it
# is −1 − that stay instead, and its links and its later stays had no say in that step.
EPISODE = record(infected="i8", infectious="i8", recovered="i8", force="f8")
# The attempt that came first, at `moment` within its step. `link` is a link, or −1 − a stay.
CAUSE = record(moment="f8", link="i8", source="i4", kind="i4", stage="i4")
# A row of a history.
INFECTION = record(
    infected="i8", infectious="i8", recovered="i8", node="i4", source="i4", kind="i4"
)


class Layout(NamedTuple):
    """A model, ready for the kernels. `nodes` has one more row, the world's.

    `latency`, `duration` and `presymptomatic` are running sums from 0. In a cell, the kind of an
    attempt is `cell_kinds[cell]` + sender × `receivers` + receiver, by the classes of its nodes.
    `recovery` and `reporting` are chances, or NOBODY. `typical` is the length of an infection.
    """

    nodes: Array
    links: Array
    kinds: Array
    stages: Array
    tests: Array
    assays: Array
    curves: Floats
    stays: Array
    own_stays: Ints
    cell_kinds: Nodes
    latency: Floats
    duration: Floats
    presymptomatic: Floats
    last: int
    typical: int
    senders: int
    receivers: int
    recovery: int
    reporting: int
    reinfection: bool


class State(NamedTuple):
    """Where a chain is. `episodes` is (nodes, room), by time; unused ones are infected at NEVER.

    `hazards` is (kinds, stages), given `chances` and the first case, `drawn[0]`. `infectious` is
    (cells, senders, stages). `exposed` is (cells, receivers, 2): the members who escaped the place
    in that step, and those whom it infected.
    """

    episodes: Array
    chances: Floats
    drawn: Ints
    hazards: Floats
    infectious: Nodes
    exposed: Nodes
    rng: Words

"""An outbreak as a sequence of moves, each of which changes the status of one node.

The joint distribution is an array with an axis for each node whose status is in doubt. So the
cost of a sequence is known before any array is made.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.kernels.posterior.exact.laws import Weight
from sirneo.kernels.process import NEVER

# Whether an option happens anyway, or only if the move's attempts all fail, or if one succeeds.
ANYWAY, ESCAPED, HIT = range(3)


class Status(NamedTuple):
    """`infectious` is NEVER unless the node is infected now.

    `infected` is the step of its latest infection, kept only while a test depends on it. A node
    with a `turn` has yet to pass on what it has just caught.
    """

    ever: bool = False
    infectious: int = NEVER
    infected: int = -NEVER
    turn: int = 0


class Began(NamedTuple):
    infected: int
    infectious: int
    first: bool


class Ended(NamedTuple):
    """A recovery after step `after`, and by step `by`."""

    infectious: int
    after: int
    by: int


class Option(NamedTuple):
    """`before` is a position among the node's statuses. With `counted`, it adds one to the size."""

    before: int
    status: Status
    weight: Weight = 1.0
    outcome: int = ANYWAY
    note: Began | Ended | None = None
    counted: bool = False


class Attempt(NamedTuple):
    """`hazard` is (the source's statuses, points); either may be 1, for all alike."""

    source: int
    type: int
    place: int
    hazard: Floats


class Move(NamedTuple):
    """`options` pairs each option with the position of the status that it leads to.

    `others` has the size of every other axis, by node and in order. The node's own axis, of size
    `before`, stands behind `ahead` of their joint states; afterwards it is the first.
    """

    node: int
    before: int
    after: int
    others: dict[int, int]
    ahead: int
    behind: int
    options: list[tuple[Option, int]]
    attempts: Sequence[Attempt]


class Board:
    """The statuses that each node can have."""

    def __init__(self) -> None:
        self.statuses: dict[int, list[Status]] = defaultdict(lambda: [Status()])
        self._axes: dict[int, int] = {}

    def move(
        self, node: int, options: list[Option], attempts: Sequence[Attempt] = ()
    ) -> Iterator[Move]:
        """The move, unless it only renames statuses. If nothing is possible, its weight is 0."""
        options = [option for option in options if np.count_nonzero(option.weight)] or options[:1]
        before = len(self.statuses[node])
        after: dict[Status, int] = {}
        numbered = [(option, after.setdefault(option.status, len(after))) for option in options]
        self.statuses[node] = list(after)
        if len(after) == before and all(_only_renames(*each) for each in numbered):
            return
        sizes = list(self._axes.values())
        position = list(self._axes).index(node) if before > 1 else len(sizes)
        others = {other: size for other, size in self._axes.items() if other != node}
        self._axes = {node: len(after)} | others if len(after) > 1 else others
        ahead, behind = math.prod(sizes[:position]), math.prod(sizes[position + 1 :])
        yield Move(node, before, len(after), others, ahead, behind, numbered, attempts)


def _only_renames(option: Option, after: int) -> bool:
    plain = option.outcome == ANYWAY and option.note is None and not option.counted
    return plain and option.before == after and np.ndim(option.weight) == 0 and option.weight == 1

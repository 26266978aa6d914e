"""An outbreak and what was seen of it, as arrays. Time is in whole steps throughout.

A contact in step t infects its receiver at k = t + 1. With latency L and duration D, that node is
infected in steps k … k + L + D − 1, and transmits in the last D of them. Every range of steps here
includes both ends, and may reach beyond the model's own, to ±NEVER.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.kernels.process import NEVER, NO_NODES, NO_STEPS, NO_VALUES

NO_FLAGS: Flags = np.empty(0, dtype=np.bool_)
UNDATED = NEVER


class Chance(NamedTuple):
    """A probability, drawn once for an outbreak: low + (high − low) × Beta(alpha, beta).

    The rest of the model names one by its position in `Model.chances`.
    """

    name: str
    low: float
    high: float
    alpha: float = 1.0
    beta: float = 1.0

    @classmethod
    def fixed(cls, name: str, value: float) -> "Chance":
        return cls(name, value, value)

    @property
    def is_fitted(self) -> bool:
        return self.high > self.low


class Contacts(NamedTuple):
    """Each row meets in every step from `first` to `last`, in both ways unless `directed`.

    An attempt transmits with 1 − (1 − min(1, x))^weight, where x is the product of its type's p,
    `factor`, the sender's infectivity and stage, the receiver's susceptibility, and the schedule.
    A contact with a p of its own has that as `factor`, and a type whose p is fixed at 1.
    Rows are independent, in any order. Empty `type`, `factor` and `weight` mean 0, 1 and 1.
    """

    source: Nodes = NO_NODES
    target: Nodes = NO_NODES
    first: Ints = NO_STEPS
    last: Ints = NO_STEPS
    type: Ints = NO_STEPS
    factor: Floats = NO_VALUES
    weight: Floats = NO_VALUES
    directed: bool = False


class Stays(NamedTuple):
    """Nodes in one place in one step meet once in it. A group is a place that nobody leaves.

    `place_type` has a row for each place. With `frequency`, a meeting among n nodes has the weight
    1/(n − 1); immune and isolated nodes count towards n.
    """

    node: Nodes = NO_NODES
    place: Ints = NO_STEPS
    first: Ints = NO_STEPS
    last: Ints = NO_STEPS
    place_type: Ints = NO_STEPS
    frequency: bool = False


class Lengths(NamedTuple):
    """A node's length is its `base`, plus i with chance `table[i]`. A base may be NEVER."""

    base: Ints | int = 0
    table: Floats = np.ones(1)


class Recovery(NamedTuple):
    """After each infectious step, a node recovers with `factor` (by node) × the chance.

    Where the factor is above 0, this takes the place of the node's duration.
    """

    chance: int
    factor: Floats | float = 1.0


class Initial(NamedTuple):
    """A node is a case at k = `step` (by node) with `factor` (by node) × the chance."""

    chance: int
    step: Ints | int
    factor: Floats | float = 1.0


class Outside(NamedTuple):
    """In each step from `first` to `last` (by node), a node has a contact with the world outside.

    It transmits with min(1, `factor` × susceptibility × the chance), isolated or not.
    """

    chance: int
    first: Ints | int = -NEVER
    last: Ints | int = NEVER
    factor: Floats | float = 1.0


class Cases(NamedTuple):
    """Nodes infected at k = `step`, unless they were infected before.

    Without `weight` all rows happen. With it exactly one does, drawn in proportion; a row whose
    step is after the end, or whose node is NOBODY or immune, is a draw that comes to nothing.
    """

    node: Nodes = NO_NODES
    step: Ints = NO_STEPS
    weight: Floats = NO_VALUES


class Assay(NamedTuple):
    """A kind of test. `sensitivity` and `specificity` are chances.

    With a `curve`, a dated test i steps after the node's latest infection is positive with
    `curve[i]`, recovered or not, and past its end as an uninfected node's is. Undated tests always
    use `sensitivity`.
    """

    sensitivity: int
    specificity: int
    curve: Floats = NO_VALUES


class Tests(NamedTuple):
    """Each row asks if a node is infected in `step`, or, if that is UNDATED, if it ever was."""

    node: Nodes = NO_NODES
    step: Ints = NO_STEPS
    positive: Flags = NO_FLAGS
    assay: Ints = NO_STEPS


class Onsets(NamedTuple):
    """Symptoms begin at k + L + `presymptomatic`, and are recorded with the chance `reporting`.

    A row says that they began between `first` and `last`. A node has one row at most, and a node
    without one had nothing recorded by the end.
    """

    reporting: int
    node: Nodes = NO_NODES
    first: Ints = NO_STEPS
    last: Ints = NO_STEPS
    presymptomatic: Lengths = Lengths()


@dataclass(frozen=True)
class Model:
    """Contacts count in steps `start` … `until`, so infections have k in `start` … `until` + 1.

    `until` may be NEVER, for final outcomes: then there is no `outside`, no reinfection, no onset
    and no dated test. No case, entry or observation comes before `start`, and no observation after
    `until`; cases and entries after `until` do not happen.

    `p` holds the chance of each type of contact. `stages` multiplies p in a node's first, second …
    infectious step; the chances of stopping after each belong in `duration`. `schedule` holds
    (step, factor) in order of time: p is multiplied by the factor from that step on. A node has no
    contacts, and meets nobody in a place, from its step in `isolated_from` on.

    With `chained` there is no latency, and a node that a contact or a place infects in step t also
    transmits in the rest of that step, as in its first stage. Its k is still t + 1. Each contact
    has one chance in a step, in whatever order. The chains do not take it.
    """

    nodes: int
    start: int
    until: int
    chances: tuple[Chance, ...]
    p: tuple[int, ...]
    contacts: Contacts = Contacts()
    stays: Stays = Stays()
    susceptibility: Floats | float = 1.0
    infectivity: Floats | float = 1.0
    schedule: tuple[tuple[int, float], ...] = ()
    isolated_from: Ints | int = NEVER
    immune: Nodes = field(default_factory=NO_NODES.copy)
    latency: Lengths = Lengths()
    duration: Lengths = Lengths(NEVER)
    recovery: Recovery | None = None
    stages: tuple[float, ...] = ()
    reinfection: bool = False
    chained: bool = False
    cases: Cases = Cases()
    first_case: Cases = Cases()
    initial: Initial | None = None
    outside: Outside | None = None
    assays: tuple[Assay, ...] = ()
    tests: Tests = Tests()
    onsets: Onsets | None = None

    @property
    def fitted(self) -> list[int]:
        return [index for index, chance in enumerate(self.chances) if chance.is_fitted]

    @property
    def detected(self) -> Flags:
        """The nodes that were given as cases, tested positive or had an onset."""
        known = np.zeros(self.nodes, dtype=np.bool_)
        known[self.cases.node] = known[self.tests.node[self.tests.positive]] = True
        if self.onsets is not None:
            known[self.onsets.node] = True
        return known

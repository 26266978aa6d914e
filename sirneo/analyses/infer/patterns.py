"""What is counted in a line list, real or simulated, to check a model."""

from typing import Literal, NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints
from sirneo.kernels.posterior.model import UNDATED, Model
from sirneo.kernels.process import NEVER, NOBODY

Pattern = Literal["total", "time", "place", "clustering", "persistence"]
# A case is a node with a positive result or an onset.
Counted = Literal["positives", "onsets", "cases"]

_MOST_PERIODS = 16
_FEWEST_MEMBERS = 10
_MOST_PAIRS = 200_000


class Cell(NamedTuple):
    """One count. For clustering, `place` is one of a type of places, or NOBODY for contacts."""

    pattern: Pattern
    counted: Counted
    steps: tuple[int, int] = (0, 0)
    place: int = NOBODY


class Patterns:
    """`count` gives a number for each of `cells`, and then the number of cases.

    Results count only if some are negative: a list of positives alone was chosen for its results.
    """

    def __init__(self, model: Model) -> None:
        tests, stays, self.model = model.tests, model.stays, model
        self.used = np.arange(0 if tests.positive.all() else len(tests.node))
        self.dated = self.used[tests.step[self.used] != UNDATED]
        steps = tests.step[self.dated]
        self.first = model.start if model.onsets else int(steps.min(initial=NEVER))
        self.last = model.until if model.onsets else int(steps.max(initial=-NEVER))
        self.width = max(-(-(self.last - self.first + 1) // _MOST_PERIODS), 1)
        self.periods = max((self.last - self.first) // self.width + 1, 0)
        self.period = (steps - self.first) // self.width
        self.tested_periods = np.unique(self.period)

        order = self.dated[np.lexsort((steps, tests.node[self.dated]))]
        again = (np.diff(tests.node[order]) == 0) & (np.diff(tests.step[order]) > 0)
        self.retests = order[:-1][again], order[1:][again]

        watched = np.full(model.nodes, model.onsets is not None)
        watched[tests.node[self.used]] = True
        keys = np.unique((stays.place * model.nodes + stays.node)[watched[stays.node]])
        self.place, self.member = np.divmod(keys, model.nodes)
        members = np.bincount(self.place, minlength=len(stays.place_type))
        self.large, shared = np.flatnonzero(members >= _FEWEST_MEMBERS), np.flatnonzero(members > 1)
        self.types, examples = np.unique(stays.place_type[shared], return_index=True)
        stride = len(model.contacts.source) // _MOST_PAIRS + 1
        ends = model.contacts.source, model.contacts.target
        one, other = (end[::stride].astype(np.int64) for end in ends)
        keys = np.minimum(one, other) * model.nodes + np.maximum(one, other)
        self.pairs = np.divmod(
            np.unique(keys[watched[one] & watched[other] & (one != other)]), model.nodes
        )

        self.cells = [Cell("total", "positives")] * bool(len(self.used))
        self.cells += [self._period("positives", at) for at in self.tested_periods.tolist()]
        self.cells += [Cell("persistence", "positives")] * bool(again.any())
        if model.onsets:
            self.cells.append(Cell("total", "onsets"))
            self.cells += [self._period("onsets", at) for at in range(self.periods)]
        self.cells += [Cell("place", "cases", place=at) for at in self.large.tolist()]
        self.cells += [Cell("clustering", "cases", place=at) for at in shared[examples].tolist()]
        self.cells += [Cell("clustering", "cases")] * bool(len(self.pairs[0]))

    @property
    def observations(self) -> int:
        """With onsets, every node's silence is one."""
        return len(self.used) + self.model.nodes * (self.model.onsets is not None)

    def _period(self, counted: Counted, index: int) -> Cell:
        first = self.first + index * self.width
        return Cell("time", counted, (first, min(first + self.width - 1, self.last)))

    def count(self, positive: Flags, onset: Ints) -> Floats:
        """`positive` is by test, and `onset` by node or NEVER.

        Clustering counts the pairs of cases who meet, and persistence is the percentage of
        positives whose next test is positive too.
        """
        model, ill = self.model, onset < NEVER
        counts: list[Floats | Ints | list[float]] = []
        if len(self.used):
            by_period = np.bincount(self.period, positive[self.dated], self.periods)
            counts += [[float(positive.sum())], by_period[self.tested_periods]]
        if len(self.retests[0]):
            before, after = (positive[rows] for rows in self.retests)
            counts.append([100 * (before & after).sum() / max(before.sum(), 1)])
        if model.onsets:
            periods = (onset[ill] - self.first) // self.width
            counts += [[float(ill.sum())], np.bincount(periods, minlength=self.periods)]
        ill[model.tests.node[self.used[positive[self.used]]]] = True
        cases = np.bincount(self.place, ill[self.member], len(model.stays.place_type))
        pairs = np.bincount(model.stays.place_type, cases * (cases - 1) / 2)[self.types]
        if len(self.pairs[0]):
            pairs = np.append(pairs, (ill[self.pairs[0]] & ill[self.pairs[1]]).sum())
        return np.concatenate([*counts, cases[self.large], pairs, [ill.sum()]], dtype=np.float64)

"""What is learnt of a model. Steps are the model's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.errors import InputError, SirneoError

# The ways in, where a type of contact is expected. Their source is NOBODY.
OUTSIDE, INITIAL, CASE = -1, -2, -3
NOWHERE = -1


class Histories(NamedTuple):
    """Whole outbreaks. Rows `indptr[i]` … `indptr[i + 1]` − 1 are the infections of the i-th.

    They are ordered by node, then by time. A node is infected from `infected`, transmits from
    `infectious`, and is neither from `recovered`, which may be after the end, or NEVER.
    `type` is a type of contact or a way in, and `place` a place or NOWHERE. `chances` is
    (outbreaks, all the model's chances). `first_case` holds rows of the model's, or NOBODY.
    """

    indptr: Ints
    node: Nodes
    infected: Ints
    infectious: Ints
    recovered: Ints
    source: Nodes
    type: Ints
    place: Ints
    chances: Floats
    first_case: Ints

    @property
    def outbreaks(self) -> int:
        return len(self.indptr) - 1

    @property
    def outbreak(self) -> Ints:
        """The outbreak that each row belongs to."""
        return np.repeat(np.arange(self.outbreaks), np.diff(self.indptr))

    def take(self, outbreaks: Ints) -> "Histories":
        """Some of the outbreaks, in any order and any number of times."""
        lengths = np.diff(self.indptr)[outbreaks]
        indptr = np.append(0, np.cumsum(lengths))
        rows = np.arange(indptr[-1]) + np.repeat(self.indptr[outbreaks] - indptr[:-1], lengths)
        columns = [column[rows] for column in self[1:-2]]
        return Histories(indptr, *columns, self.chances[outbreaks], self.first_case[outbreaks])  # type: ignore[call-arg]

    @classmethod
    def joined(cls, parts: Sequence["Histories"]) -> "Histories":
        lengths = np.concatenate([[0], *(np.diff(part.indptr) for part in parts)])
        columns = list(zip(*parts, strict=True))[1:]
        return cls(np.cumsum(lengths), *map(np.concatenate, columns))


class Transmissions(NamedTuple):
    """The chance that each target's first infection came from a source, or from NOBODY.

    `step` is the mean k of the target, given that source. Ordered by target, then by source.
    """

    source: Nodes
    target: Nodes
    probability: Floats
    step: Floats


class Summary(NamedTuple):
    """A quantity's posterior: `low` and `high` hold its central 95%.

    `draws` is (chains, draws). `error` is the standard error of `mean`, and 0 if that is exact.
    """

    mean: float
    sd: float
    low: float
    high: float
    draws: Floats
    error: float = 0.0
    rhat: float = 1.0
    ess: float = float("inf")


class Diagnostics(NamedTuple):
    """`rhat` and `ess` are the worst over the size and the fitted values; `draws` is per chain.

    `disputed` lists the nodes on which the chains plainly disagree. `precise` says that every risk
    is within the tolerance. `problems` has a clause for each check that failed.
    """

    chains: int
    draws: int
    rhat: float
    ess: float
    disputed: Nodes
    precise: bool
    problems: tuple[str, ...]

    @property
    def converged(self) -> bool:
        return not self.problems


@dataclass(frozen=True)
class Posterior:
    """`diagnostics` is None if this is exact. Times and sources are those of first infections.

    risk, low, high: by node, ever infected, and the 95% bounds of its sampling error.
    infected: by node, infected in step `until`.
    edges, times: `times[node, i]` is the chance that `edges[i]` ≤ k < `edges[i + 1]`. Each bin is
        one step, where there are few enough.
    median_time: by node, the median k given infection, or NEVER.
    size: the number of nodes ever infected.
    undetected: those of them not given as cases, with no positive test and no onset.
    fitted: by the name of each fitted chance.
    by_type, by_place, by_way_in: expected numbers of infections, reinfections included. The last
        is for OUTSIDE, INITIAL and CASE, in that order.
    offspring: by node, the expected number of infections that it caused.
    cohort, cohort_offspring: by bin, the expected number of infections, and of those they caused.
    first_case, first_case_low, first_case_high: the chance of each row of the model's, and the
        bounds of its sampling error.
    histories: draws from the posterior, thinned, and fewer if outbreaks are large.
    evidence: the probability of the observations, where it is known.
    """

    risk: Floats
    low: Floats
    high: Floats
    infected: Floats
    edges: Ints
    times: Floats
    median_time: Ints
    transmissions: Transmissions
    size: Summary
    undetected: Summary
    fitted: dict[str, Summary]
    by_type: Floats
    by_place: Floats
    by_way_in: Floats
    offspring: Floats
    cohort: Floats
    cohort_offspring: Floats
    first_case: Floats
    first_case_low: Floats
    first_case_high: Floats
    histories: Histories
    diagnostics: Diagnostics | None = None
    evidence: float | None = None


class _Conflict(SirneoError):
    """`tests` and `onsets` are rows of the model's. `reason` is a clause that names no node."""

    def __init__(self, reason: str, tests: Sequence[int] = (), onsets: Sequence[int] = ()) -> None:
        super().__init__(reason, list(tests), list(onsets))
        self.reason, self.tests, self.onsets = reason, list(tests), list(onsets)


class ImpossibleError(_Conflict, InputError):
    """It is proved that no outbreak gives these observations."""

    def __str__(self) -> str:
        return f"The observations are impossible: {self.reason}."


class NoStartError(_Conflict):
    """No outbreak was found that gives these observations, though there may be one."""

    def __str__(self) -> str:
        return f"No outbreak was found that explains the observations: {self.reason}."

"""A model's probabilities at many values of its chances at once."""

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.posterior.exact.parts import Link, Person, Way, last_step
from sirneo.kernels.posterior.model import Lengths, Model
from sirneo.kernels.process import NEVER, NOBODY

# A probability: one number, or one for each point.
Weight = Floats | float
# The hazard of an attempt that cannot fail. Beside it, no other takes any blame.
CERTAIN = 1e30


def outcomes(lengths: Lengths) -> list[tuple[int, float]]:
    """What may be added to a base, and with what chance."""
    shares = (lengths.table / lengths.table.sum()).tolist()
    return [(extra, share) for extra, share in enumerate(shares) if share]


class Laws:
    """`points` is (points, all the model's chances). Nothing is observed after step `present`."""

    def __init__(self, model: Model, points: Floats, present: int) -> None:
        self.model, self.points = model, points
        self.last, self.present = last_step(model), present
        self.values: list[Weight] = [
            float(column[0]) if (column == column[0]).all() else column for column in points.T
        ]
        self.latencies, self.durations = outcomes(model.latency), outcomes(model.duration)
        self.delays = outcomes(model.onsets.presymptomatic) if model.onsets else []
        self.stages = model.stages or (1.0,)
        self._at_least = np.append(np.cumsum(model.duration.table[::-1])[::-1], 0.0)
        self._hazards: dict[tuple[int, float, float], Floats] = {}

    def hazard(self, attempt: Link | Way, age: int = 0) -> Floats:
        """By point, or one for all. `age` counts the sender's infectious steps so far."""
        key = attempt.chance, attempt.factor, 1.0
        if isinstance(attempt, Link):
            stage = self.stages[min(age, len(self.stages) - 1)]
            key = attempt.chance, attempt.factor * stage, attempt.weight
        if key not in self._hazards:
            p = np.atleast_1d(1.0 if key[0] == NOBODY else self.values[key[0]] * key[1])
            self._hazards[key] = np.where(p < 1, -np.log1p(-p * (p < 1)) * key[2], CERTAIN)
        return self._hazards[key]

    def recovery(self, person: Person) -> Weight:
        assert self.model.recovery
        return np.minimum(self.values[self.model.recovery.chance] * person.recovery, 1.0)

    def is_ageless(self, person: Person) -> bool:
        """Whether it makes no difference how long a node has been infectious."""
        return (person.recovery > 0 or person.duration >= NEVER) and len(self.stages) == 1

    def lasts(self, person: Person, infectious: int, since: int, until: Array | int) -> Weight:
        """The chance of being infected in `until`, for a node that still was in `since`."""
        if person.recovery > 0:
            return (1 - self.recovery(person)) ** np.maximum(until - max(since, infectious), 0)
        # An extra length of at least step − offset keeps the node infected in that step.
        offset = infectious + person.duration - 1
        still, before = (
            self._at_least.take(step - offset, mode="clip")
            for step in (np.maximum(until, since), since)
        )
        return np.asarray(still / max(before, 1e-300))

    def draw_end(
        self, person: Person, infectious: int, steps: tuple[int, int], point: Ints, share: Floats
    ) -> Ints:
        """When nodes recover, given that it is after the first of `steps` and by the second."""
        if person.recovery > 0:
            since = max(steps[0], infectious)
            recovery = np.broadcast_to(self.recovery(person), len(self.points))[point]
            rate = -np.log1p(-np.clip(recovery, 1e-200, 1 - 1e-16))
            wait = -np.log1p(share * np.expm1(-rate * (steps[1] - since))) / rate
            return np.asarray(since + 1 + np.minimum(wait, NEVER).astype(np.int64)).clip(
                max=steps[1]
            )
        table = self.model.duration.table
        ends = np.minimum(infectious + person.duration + np.arange(len(table)), NEVER)
        running = np.cumsum(table * ((steps[0] < ends) & (ends <= steps[1])))
        return np.asarray(ends[np.searchsorted(running, share * running[-1], "right")])

    def results(self, person: Person, step: int, infected: bool, since: int = NEVER) -> Weight:
        """The chance of a step's results, `since` steps after the node's latest infection."""
        total: Weight = 1.0
        for _, assay, positive in (test for test in person.tests if test[0] == step):
            sensitivity, specificity, curve = self.model.assays[assay]
            curved = len(curve) > 0 and step < NEVER
            seen = since < len(curve) if curved else infected
            right = self.values[sensitivity if seen else specificity]
            if seen and curved:
                right = float(curve[since])
            total = total * (right if positive == seen else 1 - right)
        return total

    def shows(self, person: Person, infected: int, since: int) -> bool:
        """Whether a test in `since` or later has a curve that reaches back to this infection."""
        return any(
            since <= step < infected + len(self.model.assays[assay].curve)
            for step, assay, _ in person.tests
        )

    def onset(self, person: Person, infectious: int) -> Weight:
        """The chance of what was recorded of an infected node's symptoms."""
        if not (person.watched and self.model.onsets):
            return 1.0
        first, last = person.onset or (-NEVER, NEVER)
        earliest, last = infectious + person.presymptomatic, min(last, self.present)
        inside = [share for delay, share in self.delays if first <= earliest + delay <= last]
        within = 1.0 if len(inside) == len(self.delays) else sum(inside)
        recorded = self.values[self.model.onsets.reporting] * within
        return recorded if person.onset else 1 - recorded

    def struck(self, person: Person, step: int) -> Weight:
        """The chance of a node's undated results, if a contact in this step first infects it."""
        return self.results(person, NEVER, step <= self.present)

    def spared(self, person: Person) -> Weight:
        """The chance of a node's undated results and its onset, if it is never infected."""
        return 0.0 if person.onset else self.results(person, NEVER, False)

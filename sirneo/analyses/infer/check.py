"""A check of the model itself: do outbreaks simulated from the fit look like the one observed?

Each pattern is judged by its most unusual count, against the most unusual count of each simulated
outbreak. That allows for the many periods and places, and the patterns share one level between
them. Since the fit has already seen the data, false alarms are rarer than that level.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from sirneo.analyses.infer.patterns import Cell, Pattern, Patterns
from sirneo.basics.arrays import Floats
from sirneo.basics.wording import count
from sirneo.kernels.posterior.answer import Histories, Posterior
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.process import NEVER, NOBODY
from sirneo.running import feedback

LEVEL = 0.05
_FEWEST_OBSERVATIONS, _FEWEST_CASES = 20, 5
# With fewer outbreaks than this, no pattern could be rare enough to reach its share of the level.
_FEWEST_OUTBREAKS, _AMPLE_OUTBREAKS, _MOST_OUTBREAKS = 120, 400, 4_000
# Outbreaks × the model's rows, in all; and outbreaks × its nodes and tests, at once.
_WORK, _BATCH_CELLS = 1e8, 2_000_000
# Counts are compared as √(count + 3/8), to which chance alone gives a deviation of about 0.5.
_OFFSET, _LEAST_DEVIATION, _LEAST_SCORE = 0.375, 0.2, 2.5
_MOST_LISTED = 50
_NOUNS = {"positives": "positive result", "onsets": "onset", "cases": "known case"}
_ADVICE: dict[Pattern, str] = {
    "total": "fit the probabilities that were given as numbers",
    "time": "check the latency and the duration, or give a --schedule if spread changed",
    "place": "give that setting a type and a p of its own",
    "clustering": "give each type of contact its own p, or add the groups that are missing",
    "persistence": "check the duration and the tests' sensitivity and specificity",
}

Moment = Callable[[int], object]


class Row(NamedTuple):
    """A count as observed, beside its mean and its central 95% in the simulated outbreaks.

    But for totals, those are adjusted to the number of cases that was observed.
    """

    cell: Cell
    observed: int
    expected: float
    low: int
    high: int

    def sentence(self, moment: Moment, places: Sequence[str]) -> str:
        pattern, counted, (first, last), place = self.cell
        seen, unit = count(self.observed, _NOUNS[counted]), ""
        if pattern == "total":
            seen += " in all"
        elif pattern == "time":
            period = f"from {moment(first)} to {moment(last)}"
            seen += f" at {moment(first)}" if first == last else f" {period}"
        elif pattern == "place":
            seen += f" among those in {places[place]}"
        elif pattern == "clustering":
            meet = "in contact" if place == NOBODY else f"in one place, such as {places[place]}"
            seen = f"{count(self.observed, 'pair')} of known cases {meet}"
        else:
            seen, unit = f"{self.observed}% of positives positive again at their next test", "%"
        usual = f"{self.low:,}{unit}"
        if self.high > self.low:
            usual += f" to {self.high:,}{unit}"
        given = "The" if pattern == "total" else "With as many cases in all, the"
        return f"Observed: {seen}. {given} model gives {usual}."

    def fields(self, moment: Moment, places: Sequence[str]) -> dict[str, Any]:
        pattern, counted, (first, last), place = self.cell
        fields: dict[str, Any] = {"pattern": pattern, "counted": counted}
        if pattern == "time":
            fields |= {"from": moment(first), "to": moment(last)}
        if pattern in ("place", "clustering"):
            fields["place"] = None if place == NOBODY else places[place]
        return fields | dict(zip(self._fields[1:], self[1:], strict=True))


class Finding(NamedTuple):
    """A pattern's most unusual count, and the share of simulated outbreaks with one as unusual."""

    row: Row
    p_value: float
    misfit: bool


@dataclass(frozen=True)
class ModelCheck:
    """Without `findings`, `reason` says why nothing was checked."""

    findings: tuple[Finding, ...] = ()
    rows: tuple[Row, ...] = ()
    outbreaks: int = 0
    reason: str = ""

    @property
    def misfits(self) -> list[Row]:
        return [finding.row for finding in self.findings if finding.misfit]

    @property
    def verdict(self) -> Literal["unchecked", "no misfit", "misfit"]:
        return "misfit" if self.misfits else "no misfit" if self.findings else "unchecked"

    def sentences(self, moment: Moment, places: Sequence[str]) -> list[str]:
        """The verdict comes first, and stands alone unless the model fits badly."""
        if not self.findings:
            return [f"The model's fit was not checked: {self.reason}."]
        if not self.misfits:
            return ["Outbreaks simulated from the fit look like the one observed."]
        advice = "; ".join(_ADVICE[row.cell.pattern] for row in self.misfits)
        sentences = [
            "Warning: the model fits these observations badly, so its numbers may mislead.",
            *(row.sentence(moment, places) for row in self.misfits),
            f"To improve it, {advice}.",
        ]
        if any(row.cell.counted == "positives" and row.observed > row.high for row in self.misfits):
            sentences.append("Tests that were taken because of symptoms can also cause this.")
        return sentences

    def fields(self, moment: Moment, places: Sequence[str]) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "sentences": self.sentences(moment, places),
            "outbreaks": self.outbreaks,
            "patterns": [
                row.fields(moment, places) | {"p_value": p_value, "misfit": misfit}
                for row, p_value, misfit in self.findings
            ],
            "rows": [row.fields(moment, places) for row in self.rows],
        }


def check(model: Model, posterior: Posterior, seed: int) -> ModelCheck:
    patterns = Patterns(model)
    if len(model.tests.node) and not patterns.observations:
        return ModelCheck(reason="every result is positive")
    if patterns.observations < _FEWEST_OBSERVATIONS:
        return ModelCheck(reason="there are too few observations")
    onset = np.full(model.nodes, NEVER)
    if onsets := model.onsets:
        first, last = np.clip([onsets.first, onsets.last], model.start, model.until)
        onset[onsets.node] = np.random.default_rng(seed).integers(first, last, endpoint=True)
    observed = patterns.count(model.tests.positive, onset)
    simulated = _simulated(patterns, posterior.histories, seed, observed[-1])
    return _judged(patterns.cells, observed, simulated)


def _distance(cases: Floats, observed: float) -> Floats:
    """At most 1 for outbreaks within a factor of about two of the one observed."""
    return np.asarray(np.abs(np.log2((cases + 1) / (observed + 1))))


def _simulated(patterns: Patterns, fit: Histories, seed: int, cases: float) -> Floats:
    """A row of counts for each outbreak. Where many die out, there are more of them."""
    from sirneo.kernels.posterior.simulation import Simulator, observe

    model, simulator = patterns.model, Simulator.of(patterns.model)
    cells = model.nodes + len(model.tests.node)
    rows = cells + len(simulator.layout.links) + 10 * len(model.stays.node)
    most = int(np.clip(_WORK / rows, _FEWEST_OUTBREAKS, _MOST_OUTBREAKS))
    size, rng = int(np.clip(_BATCH_CELLS // cells, 1, 200)), np.random.default_rng(seed)
    counts: list[Floats] = []
    alike = 0
    with feedback.progress("Checking the model") as advance:
        while len(counts) < most and alike < _AMPLE_OUTBREAKS:
            numbers = np.arange(len(counts), min(len(counts) + size, most))
            outbreaks, draws = (
                simulator.outbreaks(seed, numbers),
                rng.choice(fit.outbreaks, len(numbers)),
            )
            outbreaks.chances[:], outbreaks.drawn[:] = fit.chances[draws], fit.first_case[draws]
            seen = observe(model, simulator.histories(seed, outbreaks), int(rng.integers(2**62)))
            new = np.array([patterns.count(*each) for each in zip(*seen, strict=True)])
            counts.extend(new)
            alike += int((_distance(new[:, -1], cases) <= 1).sum())
            advance(len(new))
    return np.array(counts)


def _judged(cells: list[Cell], observed: Floats, simulated: Floats) -> ModelCheck:
    cases, sizes = observed[-1], simulated[:, -1]
    # Nobody asks about an outbreak that was never seen, so those are left out where they can be.
    noticed = simulated[sizes >= min(cases, 1)]
    noticed = noticed if len(noticed) >= _FEWEST_OUTBREAKS else simulated
    distance = _distance(sizes, cases)
    alike = simulated[distance <= max(np.sort(distance)[_FEWEST_OUTBREAKS - 1], 1)]
    # Where and when cases came can be judged only beside outbreaks of about the same size.
    has_shape = cases >= _FEWEST_CASES and np.median(_distance(alike[:, -1], cases)) <= 1
    present = {cell.pattern for cell in cells} if has_shape else {"total"}
    findings, rows = list[Finding](), list[Row]()
    for pattern in (each for each in get_args(Pattern) if each in present):
        columns = [at for at, cell in enumerate(cells) if cell.pattern == pattern]
        roots = np.sqrt(np.vstack([observed, noticed if pattern == "total" else alike]) + _OFFSET)
        roots = roots[:, columns] if pattern == "total" else _at_one_size(roots, columns)
        deviations = np.maximum(roots.std(axis=0), _LEAST_DEVIATION)
        scores = np.abs(roots - roots.mean(axis=0)) / deviations
        worst, order = scores.max(axis=1), np.argsort(-scores[0], kind="stable")
        p_value = float((worst >= worst[0]).mean())
        listed = {
            at: _row(cells[columns[at]], observed[columns[at]], roots[1:, at])
            for at in sorted(order[:_MOST_LISTED].tolist())
        }
        row = listed[order[0]]
        is_rare = p_value <= LEVEL / len(present) and worst[0] >= _LEAST_SCORE
        is_outside = not row.low <= row.observed <= row.high
        findings.append(Finding(row, p_value, bool(is_rare and is_outside)))
        rows += listed.values()
    return ModelCheck(tuple(findings), tuple(rows), len(simulated))


def _at_one_size(roots: Floats, columns: list[int]) -> Floats:
    """Some columns, less what is due to the last one's differing from that of the first row."""
    terms = np.vander(roots[:, -1] - roots[0, -1], 3)
    slopes = np.linalg.lstsq(terms, roots[:, columns])[0]
    return np.asarray(roots[:, columns] - terms[:, :-1] @ slopes[:-1])


def _row(cell: Cell, observed: float, roots: Floats) -> Row:
    most = 100 if cell.pattern == "persistence" else np.inf
    counts = np.clip(np.maximum(roots, 0) ** 2 - _OFFSET, 0, most)
    low, high = np.rint(np.quantile(counts, [0.025, 0.975])).astype(int).tolist()
    return Row(cell, round(observed), round(float(counts.mean()), 1), low, high)

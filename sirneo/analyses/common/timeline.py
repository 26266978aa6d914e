"""The outbreak over time: where to look, and what was seen there."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from sirneo.analyses.common.answer import Answer
from sirneo.basics.arrays import Floats, Ints
from sirneo.basics.times import DAY, Clock, to_json, to_python
from sirneo.basics.wording import amount
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER
from sirneo.options.methods import Kind
from sirneo.outbreak.period import is_timed
from sirneo.outbreak.scenario import Scenario
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column

USUAL_POINTS = 500
MAX_POINTS = 10_000
MAX_CELLS = 50_000_000
_CALENDAR = (1, 5, 20, 60, 300, 900, 3_600, 10_800, 21_600, DAY, 7 * DAY, 28 * DAY)
_LAST_DAY = (date.max - date(1970, 1, 1)).days * DAY


def known_end(scenario: Scenario) -> int | None:
    """The timeline's last step, unless that depends on how long the outbreak lasts."""
    until = scenario.until
    if until < NEVER:
        last_date = (
            scenario.scale.clock != "number"
            and scenario.scale.times(np.array([until + 1]))[0] >= _LAST_DAY
        )
        if last_date or until > NEVER // 2:
            raise InputError(
                "--until is too far off for a timeline; leave it out, or bring it nearer."
            )
        return until + 1
    return _last_given(scenario) if scenario.span[1] < NEVER else None


def _last_given(scenario: Scenario) -> int:
    """The step after the last timed contact or stay, or that of the last case."""
    last_contact = scenario.span[1] + 1 if is_timed(scenario.network) else scenario.span[0] + 1
    return int(scenario.starts.step.max(initial=last_contact))


def last_change(scenario: Scenario, answer: Answer) -> int:
    return max(answer.latest, _last_given(scenario))


def is_short(scenario: Scenario, end: int) -> bool:
    """Whether a timeline to `end` has room for every step."""
    return end - _first(scenario) <= _usual_points(scenario)


def _first(scenario: Scenario) -> int:
    return int(scenario.starts.step.min(initial=scenario.span[0]))


def _usual_points(scenario: Scenario) -> int:
    return min(USUAL_POINTS, max(MAX_CELLS // 4 // scenario.network.nodes, 2))


def grid(scenario: Scenario, end: int, width: Any) -> Ints:
    """Every step, or round times far enough apart to keep the timeline small."""
    scale, nodes, first = scenario.scale, scenario.network.nodes, _first(scenario)
    if width is not None:
        stride = scale.length(width, "--timeline-step", least=1)
    else:
        stride = _round_stride(scenario, (end - first) / _usual_points(scenario))
    points = (end - first) // stride + 2
    if points > MAX_POINTS or points * nodes > MAX_CELLS:
        raise InputError(
            f"The timeline would have {points:,} points for {nodes:,} nodes; the limits are "
            f"{MAX_POINTS:,} points and {MAX_CELLS:,} values. Give a wider --timeline-step."
        )
    if not scale.stepped and scale.clock == "date" and stride * scale.width >= DAY * scale.ticks:
        # What a day's contacts caused shows on the next day.
        day = DAY * scale.ticks
        end = -(-end // day) * day
    return np.unique([first, *range(-(-first // stride) * stride, end, stride), end])


def _round_stride(scenario: Scenario, least: float) -> int:
    scale = scenario.scale
    if not scale.stepped and scale.clock != "number":
        least = max(least, DAY * scale.ticks if scale.clock == "date" else 1)
        if fitting := [s * scale.ticks for s in _CALENDAR if s * scale.ticks >= least]:
            return fitting[0]
        return math.ceil(least / (DAY * scale.ticks)) * DAY * scale.ticks
    power = 10 ** max(math.floor(math.log10(max(least, 1))), 0)
    return int(next(digit * power for digit in (1, 2, 5, 10) if digit * power >= least))


@dataclass(frozen=True)
class Timeline:
    """Expected numbers at each time. The latent count as infected, the immune as recovered.

    `kind` is that of `infected`, `ever_infected` and the peak. Where they are upper bounds,
    `susceptible` is a lower bound. Without `every_step`, the peak and the median times are only
    as fine as the times. `by_step` is (times, nodes): the risk so far.
    """

    kind: Kind
    every_step: bool
    times: Floats
    clock: Clock
    susceptible: Ranged[Floats]
    infected: Ranged[Floats]
    recovered: Ranged[Floats]
    ever_infected: Ranged[Floats]
    spread: tuple[Ints, Ints] | None
    by_step: Floats

    @classmethod
    def of(cls, scenario: Scenario, answer: Answer, kind: Kind) -> "Timeline":
        assert answer.by_step is not None
        ever, infected, former = answer.curves
        process, immune = scenario.dynamics, len(scenario.immune)
        kept = len(ever.value)
        if known_end(scenario) is None:
            changes = np.flatnonzero(np.abs(np.diff([ever.value, infected.value])).max(axis=0) > 0)
            kept = int(changes.max(initial=-1)) + 2

        def shifted(curve: Ranged[Floats], base: int, sign: int) -> Ranged[Floats]:
            value, low, high = (
                None if each is None else base + sign * each[:kept] for each in curve
            )
            assert value is not None
            return Ranged(np.maximum(value, 0), *((high, low) if sign < 0 else (low, high)))

        steps = scenario.questions.grid[:kept]
        if (
            kind == "upper-bound"
            and scenario.process.course.has_recovery
            and not process.reinfection
        ):
            # Earlier infections recover earlier, so the number infected now has no bound.
            kind = "approximation"
        return cls(
            kind,
            _misses_nothing(steps, scenario, answer),
            scenario.scale.times(steps),
            scenario.scale.shown_clock(steps),
            shifted(infected if process.reinfection else ever, process.nodes - immune, -1),
            shifted(infected, 0, 1),
            shifted(former, immune, 0 if process.reinfection else 1),
            shifted(ever, 0, 1),
            answer.spread and (answer.spread[0][:kept], answer.spread[1][:kept]),
            answer.by_step[:kept],
        )

    @property
    def labels(self) -> list[float | str]:
        """The times as JSON holds them."""
        return [to_json(time, self.clock) for time in self.times]

    @property
    def peak(self) -> dict[str, Any]:
        """Where the expected number infected is first at its highest."""
        infected = self.infected.value
        point = int(np.argmax(infected >= infected.max() * (1 - 1e-12)))
        return {"time": self.labels[point], "infected": float(infected[point])}

    def median_points(self) -> Ints:
        """By node, the first point by which half its risk has come; −1 where it has none."""
        final = self.by_step[-1]
        points = np.argmax(self.by_step >= final * (0.5 - 1e-12), axis=0)
        return np.where(final > 0, points, -1)

    def median_times(self) -> list[float | date | None]:
        times = [*(to_python(time, self.clock) for time in self.times), None]
        return [times[point] for point in self.median_points().tolist()]

    def sentences(self, unit: str) -> list[str]:
        """The peak, and whatever sets the timeline's numbers apart from the rest."""
        most, when = amount(self.peak["infected"]), f"at {unit} {self.peak['time']}"
        level = {"upper-bound": f"at most {most}", "approximation": f"roughly {most}"}
        scope = "" if self.every_step else ", among the times shown"
        peak = (
            f"Expected number infected at once{scope}: "
            f"{level.get(self.kind, most)} at its peak, {when}."
        )
        if self.kind == "upper-bound":
            return [
                peak,
                "Over time, the number susceptible is a lower bound, and times are rough.",
            ]
        return [
            peak,
            *["The numbers over time are approximations."] * (self.kind == "approximation"),
        ]

    def columns(self) -> list[Column]:
        columns = [Column("time", "Time", self.labels)]
        for name in ("susceptible", "infected", "recovered", "ever_infected"):
            curve: Ranged[Floats] = getattr(self, name)
            heading = name.replace("_", " ").capitalize()
            columns.append(Column(name, heading, curve.value.tolist(), _shown))
            for end, values in (("low", curve.low), ("high", curve.high)):
                listed = [None] * len(self.times) if values is None else values.tolist()
                shown = name == "infected" and self.kind == "estimate"
                columns.append(Column(f"{name}_{end}", end.title() * shown, listed, _shown))
        if self.spread is not None:
            columns.append(Column("infected_p5", "", self.spread[0].tolist()))
            columns.append(Column("infected_p95", "", self.spread[1].tolist()))
        return columns

    def to_dict(self) -> dict[str, Any]:
        times, *curves = self.columns()
        listed = {column.name: column.values for column in curves}
        return {
            "kind": self.kind,
            "every_step": self.every_step,
            "times": times.values,
            **listed,
            "peak": self.peak,
        }


def _misses_nothing(steps: Ints, scenario: Scenario, answer: Answer) -> bool:
    """Whether the steps that are skipped, if any, come after the last change."""
    return bool((steps[:-1][np.diff(steps) > 1] >= last_change(scenario, answer)).all())


def _shown(value: float) -> str:
    return amount(value) if value >= 100 else f"{value:.2f}"

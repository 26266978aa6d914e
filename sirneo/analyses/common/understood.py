"""How a request's time was understood, in one line, and warnings where that is unlikely meant."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from sirneo.analyses.common.binning import share_within_a_step
from sirneo.basics.arrays import Floats
from sirneo.basics.times import as_number, length_in_seconds
from sirneo.basics.wording import measured, spoken_length
from sirneo.kernels.posterior.model import Lengths, Model
from sirneo.kernels.process import NEVER, Course
from sirneo.outbreak.general import Outbreak
from sirneo.outbreak.scenario import Scenario
from sirneo.outbreak.timescale import Timescale
from sirneo.values.contacts import within_window
from sirneo.values.network import Network

_LENGTH_OPTIONS = ("duration", "latency", "presymptomatic", "forecast", "step")
# How many times a length may go into the data's span, or the span into it, without a warning.
_ABSURD_IF_BARE, _ABSURD, _ABSURD_IF_ASSUMED = 1_000, 10_000, 20
_MANY_CHAINS, _BRIEF_STAY = 0.1, 0.5


class _Length(NamedTuple):
    """Each node's mean in steps, and the option that sets it."""

    option: str
    means: Floats
    varies: bool


class _Timed(Protocol):
    """What a scenario and an outbreak have in common."""

    @property
    def network(self) -> Network: ...
    @property
    def scale(self) -> Timescale: ...
    @property
    def span(self) -> tuple[int, int]: ...


@dataclass(frozen=True)
class _Reading:
    scenario: _Timed
    options: Mapping[str, Any]

    @property
    def has_units(self) -> bool:
        """Whether the times are known, or taken, to be seconds."""
        given = (str(self.options.get(name)).split(":") for name in _LENGTH_OPTIONS)
        spelt = any(length_in_seconds(part) is not None for parts in given for part in parts)
        timed = any(length_in_seconds(self.options.get(name)) for name in _LENGTH_OPTIONS)
        return self.scenario.scale.clock != "number" or spelt or timed

    @property
    def subject(self) -> str:
        network = self.scenario.network
        return "the contacts" if network.time is not None and network.stays is None else "the data"

    def text(self, steps: float) -> str:
        scale = self.scenario.scale
        size, unit = steps * scale.width / scale.ticks, "time unit" if scale.timed else "step"
        if self.has_units:
            return spoken_length(size * (scale.step_seconds or 1))
        return measured(size, unit)

    def lasting(self, length: _Length) -> str:
        least, most = length.means.min(), length.means.max()
        text = self.text(least)
        if most > least:
            text += f" to {'for ever' if most == math.inf else self.text(most)}, by node"
        return text + (" on average" if length.varies else "")


def _model_lengths(model: Model) -> tuple[_Length, _Length]:
    def of(option: str, lengths: Lengths) -> _Length:
        base = np.atleast_1d(lengths.base)
        means = np.where(base < NEVER, base + np.arange(len(lengths.table)) @ lengths.table, np.inf)
        return _Length(option, means, len(lengths.table) > 1)

    duration = of("stages" if model.stages else "duration", model.duration)
    if model.recovery is not None:
        chance = model.chances[model.recovery.chance]
        with np.errstate(divide="ignore"):
            means = np.minimum(duration.means, 1 / (np.float64(chance.low) * model.recovery.factor))
        duration = _Length("recovery", np.full(1, np.nan) if chance.is_fitted else means, True)
    return of("latency", model.latency), duration


def _lengths(course: Course) -> tuple[_Length, _Length]:
    latency = _Length("latency", course.latency.astype(np.float64), False)
    if len(course.stage_recovery):
        mean = course.stage_chances() @ np.arange(1, len(course.stage_recovery) + 1)
        return latency, _Length("stages", np.array([mean]), course.is_random)
    with np.errstate(divide="ignore"):
        fixed = np.where(course.duration < NEVER, course.duration, np.inf)
        means = np.minimum(fixed, 1 / course.recovery)
    return latency, _Length("recovery" if course.is_random else "duration", means, course.is_random)


def time_notices(request: Scenario | Outbreak, options: Mapping[str, Any]) -> list[str]:
    """The line on time, and then any warnings."""
    scenario = getattr(request, "outbreak", None) or request
    if isinstance(scenario, Outbreak):
        latency, duration = _model_lengths(scenario.model)
    else:
        latency, duration = _lengths(scenario.process.course)
    reading = _Reading(scenario, options)
    clauses = _contacts(reading)
    if latency.means.any():
        clauses.append(f"the latency is {reading.lasting(latency)}")
    if duration.means.min() == math.inf:
        clauses.append("nobody recovers")
    elif np.isnan(duration.means).any():
        clauses.append(f"the chance of recovery is per {reading.text(1).removeprefix('1 ')}")
    else:
        clauses.append(f"a case transmits for {reading.lasting(duration)}")
    notices = [f"Time: {'; '.join(clauses)}."]
    if scenario.scale.timed:
        warnings = [_absurd(reading, latency), _absurd(reading, duration)]
        warnings += [_binned(reading, latency, duration), _brief_stays(reading)]
        notices += [f"Warning: {warning}" for warning in warnings if warning]
    return notices


def _span(scenario: _Timed) -> int:
    return scenario.span[1] - scenario.span[0] + scenario.scale.stepped


def _contacts(reading: _Reading) -> list[str]:
    scenario = reading.scenario
    network, scale = scenario.network, scenario.scale
    each = "contact" if network.weight is None else "unit of a contact's weight"
    step = reading.text(1).removeprefix("1 ") if scale.timed or reading.has_units else "step"
    in_places = network.stays is not None or bool(reading.options.get("together"))
    static = network.time is None and network.contacts > 0
    if not scale.timed:
        clauses = ["the contacts have no times, and are there in every step"]
        clauses += [f"a step is {reading.text(1)}"] * reading.has_units
    elif isinstance(scenario, Outbreak):
        # A fitted --outside depends on the start.
        first, last = scenario.span
        clauses = [f"from {scale.text(first)}" + f" to {scale.text(last)}" * (last < NEVER // 2)]
    else:
        clauses = [f"the contacts span {reading.text(_span(scenario))}"]
    if scale.timed and scale.stepped and not scale.implied:
        clauses[0] += f", in steps of {reading.text(1)}"
    per = []
    if static:
        per.append(f"per {each} and {step}")
    elif network.contacts:
        per.append(f"per {each}" + f" and per {step} that it lasts" * (network.end is not None))
    if in_places:
        per.append(f"per {step} for each pair that shares a place or group")
    return clauses + [f"p is {', and '.join(per)}"] * bool(per)


def _brief_stays(reading: _Reading) -> str | None:
    stays, scale = reading.scenario.network.stays, reading.scenario.scale
    if not stays or stays.whole_days:
        return None
    typical = float(np.median(stays.end - stays.start)) * scale.ticks / scale.width
    if not 0 < typical < _BRIEF_STAY:
        return None
    return (
        f"a typical stay lasts {reading.text(typical)}, but all who are in a place in the same "
        f"step of {reading.text(1)} meet, even if they never overlap. A finer --step parts them."
    )


def _absurd(reading: _Reading, length: _Length) -> str | None:
    means, scenario = length.means, reading.scenario
    means, span = means[(means > 0) & (means < math.inf)], _span(scenario)
    if not len(means) or not 1 < span < NEVER // 2:
        return None
    typical, given = float(np.median(means)), reading.options.get(length.option)
    name = "the latency is" if length.option == "latency" else "a case transmits for"
    fact = f"{name} {reading.text(typical)}, but {reading.subject} span {reading.text(span)}"
    bare = scenario.scale.clock != "date" and (
        as_number(given) is not None or not reading.has_units
    )
    if typical * (_ABSURD_IF_BARE if bare else _ABSURD) < span:
        if length.option in ("recovery", "stages"):
            return f"{fact}. --{length.option} is per step: if that is not meant, set --step."
        number = as_number(given) or 3
        return f"{fact}. If you mean days, say so, as in --{length.option} {number:g}d" + (
            ", which takes the times for seconds." if not reading.has_units else "."
        )
    assumed = scenario.scale.clock == "number" and reading.has_units
    advice = " If the times are not seconds, give lengths as plain numbers." * assumed
    if length.option == "latency" and typical >= span:
        return f"{fact}, so nobody who is infected in them can pass it on.{advice}"
    if typical > span * (_ABSURD_IF_ASSUMED if assumed else _ABSURD):
        return f"{fact}, so in effect nobody recovers.{advice}"
    return None


def _binned(reading: _Reading, latency: _Length, duration: _Length) -> str | None:
    scenario, options = reading.scenario, reading.options
    scale, network = scenario.scale, scenario.network
    # After a latency of a step or more, a chain within one step is none anyway.
    if options.get("step") is None or latency.means.min() >= 1 or network.time is None:
        return None
    window = within_window(network, options.get("since"), options.get("until"))
    lasting = float(np.median(duration.means)) * scale.width / scale.ticks
    if (share := share_within_a_step(window, scale, lasting)) < _MANY_CHAINS:
        return None
    effect = "are cut, which can make the outbreak much smaller"
    if options.get("same_time") == "chain":
        effect = "can also run backwards in time, which can make the outbreak larger"
    return (
        f"{share:.0%} of the chains of two contacts fall within one step of {reading.text(1)}. "
        f"They {effect}. A finer --step keeps their order."
    )

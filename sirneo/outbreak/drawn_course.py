"""The course of infection in a model, where lengths may be drawn and recovery in doubt."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from sirneo.kernels.posterior.model import Lengths, Recovery
from sirneo.options.outbreak import OutbreakOptions, is_distribution
from sirneo.outbreak.chances import Chances
from sirneo.outbreak.course import build_course
from sirneo.outbreak.lengths import drawn_lengths, nearly_longest
from sirneo.outbreak.timescale import Timescale
from sirneo.values.network import Network

# What the plain course is built with, where the option itself is drawn.
_STAND_INS = {"latency": 0, "duration": math.inf, "recovery": 0.5}


class DrawnCourse(NamedTuple):
    latency: Lengths
    duration: Lengths
    recovery: Recovery | None
    stages: tuple[float, ...]
    presymptomatic: Lengths

    def lead(self, chances: Chances) -> int:
        """The 99th percentiles of the latency, the presymptomatic time and any finite duration."""
        lasting = nearly_longest(self.duration)
        if self.recovery is not None:
            prior, factor = (
                chances.listed[self.recovery.chance],
                np.atleast_1d(self.recovery.factor),
            )
            mean = prior.low + (prior.high - prior.low) * prior.alpha / (prior.alpha + prior.beta)
            slowest = mean * factor[factor > 0].min()
            if 0 < slowest < 1:
                lasting = max(lasting, math.ceil(math.log(0.01) / math.log1p(-slowest)))
        return nearly_longest(self.latency) + nearly_longest(self.presymptomatic) + lasting


def build_drawn_course(
    network: Network, options: Mapping[str, Any], scale: Timescale, timed: bool, chances: Chances
) -> DrawnCourse:
    """Where the network is `timed`, nobody recovers unless told."""
    drawn = [name for name in _STAND_INS if is_distribution(options.get(name))]
    plain = cast(OutbreakOptions, {**options, **{name: _STAND_INS[name] for name in drawn}})
    course = build_course(
        network, plain, replace(scale, implied=scale.implied and timed), scale.notices, timed
    )
    latency, duration, recovery = Lengths(course.latency), Lengths(course.duration), None
    if "latency" in drawn:
        latency = drawn_lengths(options["latency"], "--latency", scale, least=0)
    if "duration" in drawn:
        duration = drawn_lengths(options["duration"], "--duration", scale, least=1)
    elif "recovery" in drawn:
        recovery = Recovery(chances.add("recovery", options["recovery"]))
    elif course.recovery.any():
        recovery = Recovery(chances.certain(), course.recovery)
    elif len(course.stage_recovery):
        duration = Lengths(1, course.stage_chances())
    presymptomatic = presymptomatic_lengths(options.get("presymptomatic"), scale)
    stages = tuple(course.stage_infectivity.tolist())
    return DrawnCourse(latency, duration, recovery, stages, presymptomatic)


def presymptomatic_lengths(given: Any, scale: Timescale) -> Lengths:
    if is_distribution(given):
        return drawn_lengths(given, "--presymptomatic", scale, least=0)
    return Lengths(scale.length(given or 0, "--presymptomatic", least=0))

"""A timeline for a report, where the request did not ask for one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sirneo.analyses.risk.analysis import risk
from sirneo.analyses.risk.result import RiskResult
from sirneo.errors import SirneoError
from sirneo.running import feedback


def with_curve(result: RiskResult, request: Mapping[str, Any]) -> RiskResult:
    """The timeline comes from a request of its own, so that it changes no other number."""
    if result.timeline is not None:
        return result
    request = {**request, "timeline": True}
    if request.get("method", "auto") == "auto" or result.kind == "estimate":
        attempts = [request | {"rng_seed": request.get("rng_seed", result.rng_seed or 0)}]
    else:
        sampled = {"method": "monte-carlo", "rng_seed": 0, "quantile": None}
        attempts = [request, request | sampled | {"max_seconds": None, "max_memory": None}]
    for attempt in attempts:
        try:
            return replace(result, timeline=risk(result.network, **attempt).timeline)
        except SirneoError as error:
            reason = error
    feedback.say(f"The report has no curve over time. {reason}")
    return result

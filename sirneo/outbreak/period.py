"""The clock of a request that may have stays and observations, its start, and its end."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.basics.times import DAY, Clock, as_number, length_in_seconds
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER
from sirneo.outbreak.meeting import lasting_steps
from sirneo.outbreak.observed import observed_steps
from sirneo.outbreak.timescale import Timescale
from sirneo.values.network import Network
from sirneo.values.observations import Observations


def is_timed(network: Network) -> bool:
    return network.time is not None or network.stays is not None


def is_dated(seen: Observations | None) -> bool:
    return seen is not None and bool(seen.dated.any())


def _spans(network: Network) -> list[tuple[Floats, Floats | None]]:
    spans = [] if network.time is None else [(network.time, network.end)]
    return spans + ([] if network.stays is None else [(network.stays.start, network.stays.end)])


def build_scale(
    network: Network, seen: Observations | None, options: Mapping[str, Any]
) -> Timescale:
    step, since = options.get("step"), options.get("since")
    columns = [each[np.isfinite(each)] for s in _spans(network) for each in s if each is not None]
    clock: Clock = network.clock
    if seen is not None and is_dated(seen):
        if not is_timed(network):
            clock = seen.clock
        elif (clock == "number") != (seen.clock == "number"):
            kinds = ("plain numbers", "dates") if clock == "number" else ("dates", "plain numbers")
            raise InputError(
                f"The network's times are {kinds[0]}, but those of the observations are "
                f"{kinds[1]}: {seen.described(int(seen.dated.argmax()))}. --date-format says how "
                "to read times, as in --date-format unix for seconds since 1970."
            )
        columns.append(seen.time[seen.dated])
    elif not is_timed(network):
        if since is None:
            return _without_times(step)
        clock = "date" if as_number(since) is None else "number"
        columns.append(np.array([as_number(since) or 2e9 * (clock == "date")]))
    by_day = clock == "date" or network.stays is not None or network.time is None
    if step is None and clock != "number" and by_day:
        step = "1d"
    scale = Timescale.over(columns, clock, step, options.get("until"))
    if not scale.stepped:
        for needs, what in [
            (network.stays is not None, "A stay"),
            (network.time is None or options.get("together"), "A contact without a time"),
            (is_dated(seen), "An observation's time"),
        ]:
            if needs:
                scale.require_steps(what)
    return scale


def _without_times(step: Any) -> Timescale:
    """Lengths may still have units: a step is then a day unless told."""
    seconds = DAY if step is None else length_in_seconds(step)
    if not seconds:
        raise InputError(
            f"--step is {step!r}, but nothing here has times to put into steps. It can only say "
            "how long a step is, as in --step 12h."
        )
    return replace(Timescale(), step_seconds=seconds)


def data_span(window: Network, seen: Observations | None, scale: Timescale) -> tuple[int, int]:
    """The first and last step in which something is recorded, or NEVER and −NEVER."""
    firsts, lasts = [], []
    for start, end in _spans(window):
        first, last = lasting_steps(scale, start, end)
        firsts.append(first.min(initial=NEVER))
        lasts.append(np.where(last < NEVER, last, first).max(initial=-NEVER))
    if seen is not None and is_dated(seen):
        first, last = observed_steps(seen, scale)
        firsts.append(first.min())
        lasts.append(last[seen.dated].max())
    return int(min(firsts, default=NEVER)), int(max(lasts, default=-NEVER))

"""Times as a reader wants them: dates, or lengths since the start."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np

from sirneo.basics.times import DAY, Clock, as_number, length_in_seconds, parse_moment, to_python
from sirneo.basics.wording import spoken_length
from sirneo.outbreak.period import is_timed
from sirneo.values.result import Result

# Plain numbers that span this much are seconds in practice, and those in this range Unix times.
_SECONDS_IF_OVER, _UNIX = 10_000, (5e8, 4e9)
_LENGTHS = ("duration", "latency", "step", "forecast")


@dataclass(frozen=True)
class Calendar:
    """`clock` is the data's own. Its plain numbers may be read `as_seconds`, and `as_unix`."""

    clock: Clock
    is_timed: bool
    as_seconds: bool = False
    as_unix: bool = False
    # The step in seconds, where a bare length counts steps of date-times.
    step: float | None = None

    @classmethod
    def of(cls, result: Result, clock: Clock | None = None, timed: bool = False) -> "Calendar":
        network, request = result.network, result.parameters
        clock = clock or network.clock
        timed = timed or is_timed(network) or clock != "number"
        times = network.time if network.stays is None else network.stays.start
        if clock != "number" or times is None or not len(times):
            bare = (
                length_in_seconds(request.get("step") or "1d")
                if network.clock == "datetime"
                else DAY
            )
            return cls(clock, timed, step=None if clock == "number" else bare)
        parts = (part for name in _LENGTHS for part in str(request.get(name)).split(":"))
        seconds = any(map(length_in_seconds, parts)) or np.ptp(times) > _SECONDS_IF_OVER
        unix = bool(seconds and _UNIX[0] < times.min() and times.max() < _UNIX[1])
        return cls(clock, timed, bool(seconds), unix, 1 if seconds else None)

    @property
    def notes(self) -> list[str]:
        since = "1970, and shown as dates in UTC" if self.as_unix else "time 0"
        return [f"The times are plain numbers. Here they are read as seconds since {since}."] * (
            self.as_seconds
        )

    @property
    def has_dates(self) -> bool:
        return self.clock != "number" or self.as_unix

    @property
    def axis(self) -> str:
        if self.has_dates:
            return "Date"
        return "Days from time 0" if self.as_seconds else "Time" if self.is_timed else "Step"

    def plotted(self, time: float) -> Any:
        """A time on the network's clock, as a chart's axis takes it."""
        if self.has_dates:
            return to_python(time, "datetime")
        return time / DAY if self.as_seconds else to_python(time, "number")

    def at(self, time: float, *, year: bool = True) -> str:
        """A time on the network's clock."""
        if not self.has_dates:
            return _since_zero(time) if self.as_seconds else f"{time:.10g}"
        moment = self.plotted(time)
        day = f"{moment.day} {moment:%b}" + f" {moment.year}" * year
        return day if time % DAY == 0 else f"{day}, {moment:%H:%M}"

    def text(self, value: float | str | date | datetime) -> str:
        """A time as results and requests hold it."""
        return self.at(parse_moment(value, self.clock, "A time"))

    def when(self, value: float | str) -> str:
        """As the end of a sentence: 'on 6 May 2024', 'after 2 days', 'at step 3'."""
        lead = "on" if self.has_dates else "after" if self.as_seconds else f"at {self.axis.lower()}"
        return f"{lead} {self.text(value)}"

    def length(self, value: Any) -> str:
        """A length as requests hold it."""
        seconds, number = length_in_seconds(value), as_number(value)
        if seconds is None and number is not None and self.step is not None:
            seconds = number * self.step
        if seconds is not None:
            return spoken_length(seconds)
        unit = "time unit" if self.is_timed else "step"
        return str(value) if number is None else f"{number:g} {unit}{'s' * (number != 1)}"


def _since_zero(seconds: float) -> str:
    minutes = round(abs(seconds) / 60)
    parts = zip(
        (minutes // 1_440, minutes // 60 % 24, minutes % 60), ("d", "h", "min"), strict=True
    )
    named = [f"{number} {unit}" for number, unit in parts if number][:2]
    return ("−" if seconds < 0 else "") + (
        " ".join(named) if minutes > 1 else f"{abs(seconds):.3g} s"
    )

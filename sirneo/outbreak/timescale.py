"""From the network's times to whole steps, and back."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.basics.times import DAY, Clock, as_number, length_in_seconds, parse_moment, to_json
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER
from sirneo.values.network import Network

_FARTHEST = NEVER // 4
_ROUNDED = "So do all such times; a finer --step keeps them."


@dataclass(frozen=True)
class Timescale:
    """Times are counted in ticks, a power of ten fine enough that decimals add up exactly.

    A step is `width` ticks. Without a step width (`stepped` is false) each tick is a step of its
    own, which orders the contacts but gives no meaning to anything per step.
    """

    clock: Clock = "number"
    ticks: int = 1
    width: int = 1
    stepped: bool = True
    timed: bool = False
    # Whether the step is 1 only because the times are integers.
    implied: bool = False
    notices: list[str] = field(default_factory=list)

    # The last moment that counts. It may lie within a step.
    end: float = math.inf
    # What a step stands for where there are no times, if lengths may have units.
    step_seconds: float | None = None

    @classmethod
    def of(cls, network: Network, step: Any, until: Any = None) -> "Timescale":
        if network.time is None:
            if step is not None:
                raise InputError("--step bins the times of contacts, and these have none.")
            return cls()
        columns = [column for column in (network.time, network.end) if column is not None]
        return cls.over(columns, network.clock, step, until)

    @classmethod
    def over(cls, columns: list[Floats], clock: Clock, step: Any, until: Any) -> "Timescale":
        """A scale for some finite times."""
        largest = max(float(np.abs(column).max(initial=0)) for column in columns) or 1.0
        digits = min(9 - math.floor(math.log10(min(largest, 1))), math.log10(2**52 / largest), 300)
        end = math.inf if until is None else parse_moment(until, clock, "--until", inclusive=True)
        fine = cls(clock, 10 ** max(int(digits), 0), stepped=False, timed=True, end=end)
        if step is not None:
            width = fine.length(step, "--step", least=1)
        elif clock == "number" and all((column % 1 == 0).all() for column in columns):
            width = fine.ticks
        else:
            return fine
        return replace(fine, width=width, stepped=True, implied=step is None)

    def steps(self, times: Floats) -> Ints:
        return np.rint(times * self.ticks).astype(np.int64) // self.width

    def last_steps(self, ends: Floats) -> Ints:
        """The last step that lies partly before each end."""
        return (np.rint(ends * self.ticks).astype(np.int64) - 1) // self.width

    def moment(
        self, value: Any, what: str, *, inclusive: bool = False, quietly: bool = False
    ) -> int:
        """The step that holds a moment. With `inclusive`, a date stands for the end of its day."""
        if self.timed:
            time = parse_moment(value, self.clock, what, inclusive=inclusive)
        elif (time := as_number(value) or 0.0) < 0 or as_number(value) != int(time):
            raise InputError(
                f"{what} is {value!r}; contacts without times count in whole steps from 0."
            )
        if self.implied and not inclusive and time % 1:
            raise InputError(f"{what} is {value!r}, between two steps; a finer --step allows it.")
        if inclusive and time * self.ticks / self.width > _FARTHEST:
            return NEVER - 2
        if abs(time) * self.ticks / self.width > _FARTHEST:
            raise InputError(f"{what} is {value!r}, which is too far from the contacts' times.")
        step, within = divmod(round(time * self.ticks), self.width)
        if inclusive or quietly or not within:
            return step
        if time > self.end:
            # Its step may still count, but it comes after the end.
            return step + 1
        if not any(notice.endswith(_ROUNDED) for notice in self.notices):
            self.notices.append(
                f"Warning: {what[0].lower()}{what[1:]} is {value}, within a step, and counts from "
                f"that step's start, {self.text(step)}. {_ROUNDED}"
            )
        return step

    def in_steps(self, value: Any, what: str) -> float:
        """A length in steps, which need not be whole."""
        seconds, number = length_in_seconds(value), as_number(value)
        if seconds is not None and not self.timed:
            if self.step_seconds is None:
                raise InputError(
                    f"{what} is {value!r}; contacts without times count in steps, so give a number."
                )
            return seconds / self.step_seconds
        if seconds is None and number is None:
            if isinstance(value, float) and value == math.inf:
                return NEVER
            raise InputError(
                f"{what} is {value!r}; write a number, or a length like 20s, 6h or 3d."
            )
        if seconds is not None and self.clock == "number":
            self.notices.append("The times are plain numbers, and are taken for seconds.")
        size = (number or 0.0) * self._unit(value, what) if seconds is None else seconds
        return min(size * self.ticks / self.width, NEVER)

    def length(self, value: Any, what: str, *, least: int) -> int:
        """A length as a whole number of steps."""
        steps = self.in_steps(value, what)
        if steps < 0 or (least and round(steps) < least and (steps == 0 or not self.stepped)):
            raise InputError(
                f"{what} is {value!r}; it must be {'above 0' if least else '0 or more'}."
            )
        if self.stepped and not math.isclose(steps, round(steps), rel_tol=1e-12):
            width = self.width / self.ticks if self.timed else self.step_seconds
            unit = "s" if self.clock != "number" or not self.timed else ""
            spelt = "1d" if unit and width == DAY else f"{width or 1:g}{unit}"
            hint = f" of {spelt}; a finer --step allows it" if width else ""
            raise InputError(f"{what} is {value!r}, which is not a whole number of steps{hint}.")
        return round(steps)

    def _unit(self, value: Any, what: str) -> float:
        """What a bare number counts: the times' own unit, days, or steps."""
        if self.clock != "datetime":
            return DAY if self.clock == "date" else 1
        if not self.stepped and as_number(value) != 0:
            raise InputError(f"{what} is {value!r}; with date-times, give a unit: 20s, 6h or 3d.")
        return self.width / self.ticks

    def require_steps(self, what: str) -> None:
        if self.implied:
            self.notices.append(f"{what} counts in steps of 1 unit of time; --step changes that.")
        if not self.stepped:
            example = "0.5" if self.clock == "number" else "1d"
            raise InputError(f"{what} counts in steps, so it needs a step width: --step {example}.")

    def times(self, steps: Ints) -> Floats:
        """When steps begin, on the network's clock."""
        width = Fraction(self.width, self.ticks)
        return np.asarray(steps * float(width.numerator) / float(width.denominator))

    def shown_clock(self, steps: Ints) -> Clock:
        """Dates show a time of day where some of the steps need one."""
        within_days = self.clock == "date" and (self.times(steps) % DAY).any()
        return "datetime" if within_days else self.clock

    def text(self, step: int) -> float | str:
        steps = np.array([step])
        return to_json(self.times(steps)[0], self.shown_clock(steps))

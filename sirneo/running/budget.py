"""How much time and memory an exact method may take."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from sirneo.errors import InputError, OutOfReachError

DEFAULT_SECONDS = 120.0
DEFAULT_MEMORY_GB = 4.0
_GB = 1e9
_TIME_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3_600), ("minutes", 60))


@dataclass(frozen=True)
class Budget:
    """Limits on estimates. Those come from counts, so a request is admitted always or never."""

    seconds: float = DEFAULT_SECONDS
    memory_gb: float = DEFAULT_MEMORY_GB

    def __post_init__(self) -> None:
        for option, value in (("--max-seconds", self.seconds), ("--max-memory", self.memory_gb)):
            if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value < math.inf:
                raise InputError(f"{option} is {value!r}; it must be a finite number above 0.")

    @classmethod
    def of(cls, max_seconds: float | None = None, max_memory: float | None = None) -> Budget:
        """The default budget, changed by the options that were given."""
        return cls(
            DEFAULT_SECONDS if max_seconds is None else max_seconds,
            DEFAULT_MEMORY_GB if max_memory is None else max_memory,
        )

    @property
    def bytes(self) -> float:
        return self.memory_gb * _GB

    def admits(self, seconds: float, bytes: float) -> bool:
        return seconds <= self.seconds and bytes <= self.bytes

    def require(self, seconds: float, bytes: float, what: str, instead: str) -> None:
        """Refuse work beyond the budget, or beyond the memory that is free.

        `what` starts a sentence ('Exact risk on 40 nodes'); `instead` names a method.
        """
        advice = f"--method {instead.removeprefix('--method ')}"
        if not self.admits(seconds, bytes):
            needs, flags = [], []
            if seconds > self.seconds:
                needs.append(f"{_duration(seconds)} (the budget is {self.seconds:g} s)")
                flags.append("--max-seconds")
            if bytes > self.bytes:
                needs.append(f"{_size(bytes)} (the budget is {self.memory_gb:g} GB)")
                flags.append("--max-memory")
            raise OutOfReachError(
                f"{what} would take {' and '.join(needs)}. "
                f"Use {advice}, or raise the budget with {' and '.join(flags)}."
            )
        if bytes > _GB / 4 and bytes > (free := _free_bytes()):
            raise OutOfReachError(
                f"{what} would take {_size(bytes)}, and only {free / _GB:.2g} GB is free. "
                f"Use {advice}."
            )


# What `auto` spends on an exact answer before it prefers sampling.
CHEAP = Budget(2.0, 1.0)


def _duration(seconds: float) -> str:
    if seconds > 1_000 * _TIME_UNITS[0][1]:
        return "more than 1,000 years"
    unit, length = next((unit for unit in _TIME_UNITS if seconds >= 3 * unit[1]), ("s", 1))
    return f"about {_rounded(seconds / length)} {unit}"


def _size(bytes: float) -> str:
    if bytes > 1e6 * _GB:
        return "more than a million GB of memory"
    return f"about {_rounded(bytes / _GB)} GB of memory"


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.2g}"


def _free_bytes() -> float:
    import psutil

    return float(psutil.virtual_memory().available)

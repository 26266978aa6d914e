"""A value with the ends of what is promised about it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

Value = TypeVar("Value")
Part = TypeVar("Part")


class Ranged(NamedTuple, Generic[Value]):
    """The ends are a 95% interval, equal the value when exact, or are None: no promise."""

    value: Value
    low: Value | None = None
    high: Value | None = None

    def part(self, take: Callable[[Value], Part]) -> Ranged[Part]:
        low, high = (None if end is None else take(end) for end in (self.low, self.high))
        return Ranged(take(self.value), low, high)

    def at(self: Ranged[Any], position: int) -> Ranged[float]:
        return self.part(lambda values: float(values[position]))

    def reach(self: Ranged[Any]) -> float:
        """How far the interval goes on its longer side."""
        assert self.low is not None and self.high is not None
        return float(max(self.high - self.value, self.value - self.low))

    def as_fields(self, name: str, prefix: str = "") -> dict[str, Any]:
        return {name: self.value, prefix + "low": self.low, prefix + "high": self.high}

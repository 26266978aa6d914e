"""Fetching contacts as columns, within a window of time, and checking every value."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from neo4j.time import Duration

from sirneo.basics.arrays import Array, Nodes
from sirneo.basics.times import DAY, Moment, as_number, parse_moment
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.store.access.connection import Runner
from sirneo.store.access.properties import PROPERTIES, ContactProperties
from sirneo.store.access.scope import ID_TYPES, first_outside, unwrapped
from sirneo.store.access.statements import cypher
from sirneo.store.access.values import seconds_of, shown
from sirneo.values.contacts import within_window
from sirneo.values.network import Network

CHUNK = 200_000
_NUMBERS = frozenset({int, float})
Chunk = dict[str, list[Any]]


@dataclass(frozen=True)
class Window:
    """A window as the user wrote it, and as bounds on a network's clock."""

    since: Moment | None
    until: Moment | None
    first: float = -np.inf
    last: float = np.inf

    @classmethod
    def on(cls, layout: ContactProperties, since: Moment | None, until: Moment | None) -> "Window":
        timed = "time" in layout.columns
        nobody = np.empty(0, np.int32)
        blank = Network((), nobody, nobody, time=np.empty(0) if timed else None, clock=layout.clock)
        # This raises what the same window would on a file.
        within_window(blank, since, until)
        if not timed:
            return cls(None, None)
        # Dates may turn out to be mixed with date-times, so the last day is taken whole.
        clock = layout.clock if layout.clock == "number" else "datetime"
        first = -np.inf if since is None else parse_moment(since, clock, "--since")
        last = np.inf if until is None else parse_moment(until, clock, "--until", inclusive=True)
        return cls(since, until, first, last)

    @property
    def is_open(self) -> bool:
        return self.since is None and self.until is None

    @property
    def condition(self) -> str:
        return "true" if self.is_open else cypher("in_window")

    @property
    def parameters(self) -> dict[str, float]:
        return {"first": self.first, "last": self.last}


def is_calendar(*moments: Moment | None) -> bool:
    return any(moment is not None and as_number(moment) is None for moment in moments)


class Columns:
    """Gathers contacts chunk by chunk."""

    def __init__(self, layout: ContactProperties, window: Window) -> None:
        self._layout, self._window = layout, window
        self._ends: dict[str, list[Array]] = {
            name: [np.empty(0, np.int32)] for name in ("source", "target")
        }
        self._values: dict[str, list[Array]] = {
            name: [np.empty(0)] for name in layout.columns if name != "type"
        }
        self._types: dict[str, int] = {}
        if "type" in layout.columns or layout.by_relationship:
            self._ends["type"] = [np.empty(0, np.int32)]
        # Known from the first weight, which all the others must be like.
        self._weights_are_lengths: bool | None = None

    def fetch(self, runner: Runner, rows: str, **parameters: Any) -> Iterator[Chunk]:
        """Run Cypher that yields a row for each contact."""
        window = self._window
        statement = cypher(
            "contact_columns", rows=rows, in_window=window.condition, **self._layout.parts()
        )
        for (lists,) in runner.stream(statement, batch=CHUNK, **window.parameters, **parameters):
            yield dict(zip(("source", "target", *PROPERTIES), lists, strict=True))

    def add(
        self, source: Nodes, target: Nodes, chunk: Chunk, name_of: Callable[[int], Hashable]
    ) -> None:
        def require(column: str, values: list[Any], types: frozenset[type]) -> None:
            if (row := first_outside(values, types)) is not None:
                ends = name_of(int(source[row])), name_of(int(target[row]))
                raise InputError(self._complaint(ends, column, unwrapped(chunk[column][row])))

        for column, arrays in self._values.items():
            values = chunk[column]
            if column == "weight":
                values = self._weights(values)
            elif column == "end" and "time" in self._values:
                values = _ends(chunk["time"], values)
            require(column, values, _NUMBERS)
            arrays.append(np.array(values, dtype=np.float64))
        if "type" in self._ends:
            require("type", chunk["type"], ID_TYPES)
            codes = {
                name: self._types.setdefault(str(name), len(self._types))
                for name in dict.fromkeys(chunk["type"])
            }
            self._ends["type"].append(np.fromiter(map(codes.get, chunk["type"]), np.int32))
        self._ends["source"].append(source)
        self._ends["target"].append(target)

    def _weights(self, values: list[Any]) -> list[Any]:
        if self._weights_are_lengths is None and values:
            self._weights_are_lengths = isinstance(values[0], Duration)
        if not self._weights_are_lengths:
            return values
        return [seconds_of(value) if isinstance(value, Duration) else None for value in values]

    def _complaint(self, ends: Sequence[Hashable], column: str, value: Any) -> str:
        name = self._layout.columns[column]
        found = f"no {name} (it is null)" if value is None else f"{name} = {shown(value)}"
        if column in ("weight", "end") and isinstance(value, Duration) and value.months:
            needed = "a fixed length, which months do not have"
        elif column == "weight" and (self._weights_are_lengths or isinstance(value, Duration)):
            needed = "a weight, and all must be numbers or else all Durations"
        elif column in ("p", "weight"):
            needed = "a number" + (", not text" if isinstance(value, str) else "")
        elif column == "type":
            needed = "a type that is text or an integer"
        elif self._layout.clock == "number":
            needed = "a time, and all must be numbers or else all dates and date-times"
        else:
            needed = "a date or a date-time, as the others have"
        return f"The contact from {ends[0]!r} to {ends[1]!r} has {found}; each needs {needed}."

    def network(self, ids: Sequence[Hashable], attributes: dict[str, list[Any]]) -> Network:
        arrays: dict[str, Any] = {}
        for gathered in (self._ends, self._values):
            for name in list(gathered):
                arrays[name] = np.concatenate(gathered.pop(name))
        clock, notices = self._layout.clock, list(self._layout.notices)
        moments = [arrays[name] for name in ("time", "end") if name in arrays]
        if clock == "date" and any((times[np.isfinite(times)] % DAY).any() for times in moments):
            clock = "datetime"
        if unended := int(np.count_nonzero(arrays.get("end", 0) == np.inf)):
            notices.append(f"Found {count(unended, 'contact')} with no end: still going on.")
        if self._weights_are_lengths:
            notices.append("The weights are Durations, taken in seconds: p is for each second.")
        return Network(
            ids,
            directed=self._layout.directed,
            clock=clock,
            types=list(self._types),
            attributes=attributes,
            notices=tuple(notices),
            **arrays,
        )


def _ends(starts: list[float], values: list[Any]) -> list[Any]:
    """No end is an open one, and a Duration is the contact's length."""
    if first_outside(values, _NUMBERS) is None:
        return values

    def end(start: float, value: Any) -> Any:
        if isinstance(value, Duration) and (length := seconds_of(value)) is not None:
            return start + length
        # Anything else is left for the check to report.
        return np.inf if value is None else None

    return [
        value if type(value) in _NUMBERS else end(start, unwrapped(value))
        for start, value in zip(starts, values, strict=True)
    ]

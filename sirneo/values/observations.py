"""What was seen of an outbreak: test results and onsets of symptoms, by id."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from importlib import import_module
from typing import Any, Literal, Unpack, get_args

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats
from sirneo.basics.late import pl
from sirneo.basics.promised import members
from sirneo.basics.times import Clock, to_json, to_python
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.options.keywords import keywords
from sirneo.options.observations import ObservationFileOptions
from sirneo.options.reading import Location

# "no result" is a test that is pending, inconclusive or withdrawn, and "no onset" an onset that is
# withdrawn. They are no evidence, but take the place of a row that was stored earlier.
Finding = Literal["positive", "negative", "no result", "onset", "no onset"]
FINDINGS: tuple[Finding, ...] = get_args(Finding)
ONSETS = ("onset", "no onset")


@dataclass(frozen=True, eq=False, repr=False)
class Observations:
    """Test results and onsets. Read them with `from_file` or `from_frame`.

    Row `i` says that `ids[i]` had `findings[i]` at `time[i]`, which is NaN for a result with no
    date. `tests[i]` names the kind of test, or is empty. Times are numbers, or seconds since 1970,
    as `clock` says. `places[i]` says where the row was read, and `notices` what was assumed.
    """

    __all__ = members("from_file from_frame to_frame ids findings time tests clock places notices")

    ids: Sequence[Hashable]
    findings: Sequence[Finding]
    time: Floats
    _: KW_ONLY
    tests: Sequence[str] = ()
    clock: Clock = "number"
    # Where the clock has times of day: the rows that give only a date, held as its midnight.
    date_only: Flags | None = None
    places: Sequence[str] = ()
    notices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        rows = len(self.ids)
        date_only = np.zeros(rows) if self.date_only is None else self.date_only
        columns: dict[str, Any] = {
            "ids": tuple(self.ids),
            "findings": tuple(self.findings),
            "time": np.array(self.time, dtype=np.float64),
            "tests": tuple(self.tests) or ("",) * rows,
            "date_only": np.array(date_only, dtype=np.bool_),
            "places": tuple(self.places) or tuple(f"row {row + 1}" for row in range(rows)),
        }
        for name, column in columns.items():
            if len(column) != rows:
                raise InputError(f"{name} must hold one value for each of {rows} observations.")
            if isinstance(column, np.ndarray):
                column.flags.writeable = False
            object.__setattr__(self, name, column)
        if unknown := set(self.findings) - set(FINDINGS):
            raise InputError(f"A finding is {unknown.pop()!r}; it must be one of {FINDINGS}.")
        if (untimed := np.isinf(self.time) | (self.are("onset") & ~self.dated)).any():
            where = self.places[int(untimed.argmax())]
            raise InputError(f"The observation in {where} needs a time.")

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<Observations: {self.summary()}>"

    def summary(self) -> str:
        """'12 tests (3 positive), 2 onsets'."""
        positive, onsets = self.findings.count("positive"), self.findings.count("onset")
        tests = positive + self.findings.count("negative")
        parts = [f"{count(tests, 'test')} ({positive:,} positive)"] if tests or not onsets else []
        return ", ".join(parts + [count(onsets, "onset")] * bool(onsets))

    def are(self, *findings: str) -> Flags:
        return np.fromiter((each in findings for each in self.findings), np.bool_, len(self))

    @property
    def dated(self) -> Flags:
        return ~np.isnan(self.time)

    @property
    def whole_day(self) -> Flags:
        """The rows whose time is a date, and so stands for any moment of that day."""
        assert self.date_only is not None
        return self.dated & (self.date_only | (self.clock == "date"))

    @property
    def keys(self) -> list[tuple[str, str, str, float | None]]:
        """What each row is about: a node's onset, or its test of one kind at one time."""
        times = [None if np.isnan(time) else time for time in self.time.tolist()]
        return [
            (str(node), "onset", "", None) if finding in ONSETS else (str(node), "test", test, time)
            for node, finding, test, time in zip(
                self.ids, self.findings, self.tests, times, strict=True
            )
        ]

    def clock_of(self, row: int) -> Clock:
        assert self.date_only is not None
        return "date" if self.date_only[row] else self.clock

    def described(self, row: int) -> str:
        """A row for a message: `'ann' positive on 2024-05-06 (swabs.csv, line 3)`."""
        clock, time = self.clock_of(row), float(self.time[row])
        word = "on" if clock == "date" else "at"
        when = "" if np.isnan(time) else f" {word} {to_json(time, clock)}"
        test = f" by {self.tests[row]!r}" if self.tests[row] else ""
        return f"{self.ids[row]!r} {self.findings[row]}{test}{when} ({self.places[row]})"

    def with_rows(self, rows: Array, *notices: str) -> Observations:
        """Some of the rows, chosen by mask or by position."""
        chosen = np.arange(len(self))[rows]
        names = ("ids", "findings", "tests", "places")
        listed: Any = {name: [getattr(self, name)[row] for row in chosen] for name in names}
        assert self.date_only is not None
        return replace(
            self,
            **listed,
            time=self.time[chosen],
            date_only=self.date_only[chosen],
            notices=self.notices + notices,
        )

    @classmethod
    def joined(cls, parts: Sequence[Observations]) -> Observations:
        """All the rows of several, whose times must all be numbers or all be dates."""
        if len(parts) == 1:
            return parts[0]
        examples = {p.clock: p.described(int(p.dated.argmax())) for p in parts if p.dated.any()}
        if "number" in examples and len(examples) > 1:
            raise InputError(
                "Some observations are timed by numbers and others by dates: "
                f"{examples.pop('number')}, but {examples.popitem()[1]}."
            )
        clock: Clock = "datetime" if "datetime" in examples else next(iter(examples), "number")
        return cls(
            [node for part in parts for node in part.ids],
            [finding for part in parts for finding in part.findings],
            np.concatenate([[], *(part.time for part in parts)]),
            tests=[test for part in parts for test in part.tests],
            clock=clock,
            date_only=np.concatenate([[], *(part.whole_day for part in parts)]),
            places=[place for part in parts for place in part.places],
            notices=tuple(notice for part in parts for notice in part.notices),
        )

    @classmethod
    @keywords(ObservationFileOptions)
    def from_file(cls, path: Location, **options: Unpack[ObservationFileOptions]) -> Observations:
        """Read a line list in any table format: a row for each test, or for each person.

        >>> from pathlib import Path
        >>> _ = Path("swabs.csv").write_text("id,day,result\\nann,3,Pos\\nbob,3,not detected")
        >>> sirneo.Observations.from_file("swabs.csv")
        <Observations: 2 tests (1 positive)>
        """
        return read_observations(path, options)

    @classmethod
    @keywords(ObservationFileOptions)
    def from_frame(cls, frame: Any, **options: Unpack[ObservationFileOptions]) -> Observations:
        """Take a polars or pandas data frame, laid out as a file would be.

        >>> import polars
        >>> sirneo.Observations.from_frame(polars.DataFrame({"id": [1, 2], "onset": [4, None]}))
        <Observations: 1 onset>
        """
        return read_observations(frame, options)

    def to_frame(self) -> pl.DataFrame:
        """A row for each test and onset, as `from_frame` reads them.

        >>> sirneo.Observations(["ann"], ["positive"], [3]).to_frame().rows()
        [('ann', 3, 'positive')]
        """
        seen = self.with_rows(~self.are("no onset"))
        times = [None if np.isnan(time) else to_python(time, seen.clock) for time in seen.time]
        onset = seen.are("onset").tolist()

        def where(wanted: bool, values: Sequence[Any]) -> list[Any]:
            return [v if its == wanted else None for v, its in zip(values, onset, strict=True)]

        columns = {
            "time": where(False, times),
            "result": where(False, seen.findings),
            "test": where(False, [test or None for test in seen.tests]),
            "onset": where(True, times),
        }
        filled = {name: v for name, v in columns.items() if any(x is not None for x in v)}
        return pl.DataFrame({"id": seen.ids, **(filled or {"result": []})}, strict=False)


def read_observations(source: Any, options: Any) -> Observations:
    """The door from here to the readers above, opened only when a file or frame is given."""
    reading = import_module("sirneo.files.observations.reading")
    found: Observations = reading.read_observations(source, options)
    return found

"""Each case's stays, tests, onset and likely time of infection, on one line."""

from typing import NamedTuple

import numpy as np

from sirneo.analyses.infer.result import InferResult
from sirneo.basics.arrays import Ints
from sirneo.kernels.posterior.model import UNDATED
from sirneo.report.drawing import shortened
from sirneo.report.inference.frame import ROW, TOP, Frame, Tick
from sirneo.report.times import Calendar

# Pale enough for marks to stand out on them. Further places share the last.
_PLACE_COLOURS = ("#9ecae9", "#a8dcc0", "#f5d98b", "#d9bfe3", "#c9c19f", "#8fd8dc", "#d0d4da")
_FAINTEST = 0.01


class Bar(NamedTuple):
    """`look` is a stay's colour, or the strength of a likely time."""

    x: float
    width: float
    look: str
    title: str


class Mark(NamedTuple):
    x: float
    finding: str
    title: str


class Line(NamedTuple):
    y: float
    label: str
    name: str
    risk: str
    is_known: bool
    stays: list[Bar]
    likely: list[Bar]
    marks: list[Mark]


class WardChart(NamedTuple):
    height: float
    ticks: list[Tick]
    lines: list[Line]
    places: list[tuple[str, str]]


def ward_chart(result: InferResult, calendar: Calendar, nodes: Ints) -> WardChart:
    outbreak, found = result.outbreak, result.posterior
    model, stays = outbreak.model, outbreak.model.stays
    rows = np.flatnonzero(
        np.isin(stays.node, nodes) & (stays.place < outbreak.meetings.stay_places)
    )
    likely = found.times[nodes] >= _FAINTEST
    bins = np.flatnonzero(likely.any(axis=0))
    first = int(found.edges[bins[0]] if len(bins) else model.start)
    first = max(first - (model.until - first) // 10 - 2, model.start)
    frame = Frame(result, calendar, first, model.until + 1)
    rows = rows[stays.last[rows] >= first]
    counts = np.bincount(stays.place[rows])
    ranked = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
    named = ranked if len(ranked) <= len(_PLACE_COLOURS) else ranked[: len(_PLACE_COLOURS) - 1]
    named.sort(key=outbreak.places.__getitem__)
    colours = dict(zip(named, _PLACE_COLOURS, strict=False))

    def text(step: int) -> str:
        return calendar.at(float(outbreak.scale.times(np.array([step]))[0]))

    def bar(begin: int, end: int, look: str, title: str) -> Bar:
        return Bar(frame.x(begin), round(max(frame.x(end) - frame.x(begin), 1), 1), look, title)

    def stay(row: int) -> Bar:
        begin, last, place = int(stays.first[row]), int(stays.last[row]), int(stays.place[row])
        title = f"{outbreak.places[place]}: {text(begin)} to {text(last)}"
        return bar(begin, last + 1, colours.get(place, _PLACE_COLOURS[-1]), title)

    def line(row: int, node: int) -> Line:
        chances, edges, show = found.times[node], found.edges.tolist(), result.tables.show_share
        strength = chances / chances.max() * found.risk[node]
        times = [
            bar(
                edges[at],
                edges[at + 1],
                f"{strength[at]:.2f}",
                f"Infected from {text(edges[at])}: {show(chances[at])}",
            )
            for at in np.flatnonzero(strength >= 5 * _FAINTEST).tolist()
            if edges[at + 1] > first
        ]
        marks = [
            Mark(frame.middle(step), finding, f"{finding.capitalize()}: {text(step)}")
            for step, finding in _findings(result, node)
            if step >= first
        ]
        name, known = str(outbreak.network.ids[node]), bool(result.tables.known[node])
        own = list(map(stay, rows[stays.node[rows] == node].tolist()))
        risk = "" if known and found.risk[node] > 0.995 else show(found.risk[node])
        return Line(frame.y(row), shortened(name), name, risk, known, own, times, marks)

    places = [(colours[place], outbreak.places[place]) for place in named]
    places += [(_PLACE_COLOURS[-1], "elsewhere")] * (len(named) < len(ranked))
    lines = [line(row, node) for row, node in enumerate(nodes.tolist())]
    return WardChart(TOP + ROW * len(lines) + 6, frame.ticks(), lines, places)


def _findings(result: InferResult, node: int) -> list[tuple[int, str]]:
    """Positives come last, to be drawn on top."""
    tests, onsets = result.outbreak.model.tests, result.outbreak.model.onsets
    rows = (tests.node == node) & (tests.step != UNDATED)
    found = [(step, "negative") for step in tests.step[rows & ~tests.positive].tolist()]
    if onsets is not None:
        found += [(step, "onset") for step in onsets.first[onsets.node == node].tolist()]
    return found + [(step, "positive") for step in tests.step[rows & tests.positive].tolist()]

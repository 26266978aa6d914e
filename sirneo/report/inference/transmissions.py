"""Who probably infected whom: time runs across, and each case stands under its likeliest source."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sirneo.analyses.infer.result import InferResult
from sirneo.basics.arrays import Ints
from sirneo.kernels.process import NOBODY
from sirneo.report.drawing import shortened
from sirneo.report.inference.frame import ROW, TOP, Frame, Tick
from sirneo.report.times import Calendar

LEAST_DRAWN, LIKELY = 0.15, 0.5
_RADIUS = 6


class Case(NamedTuple):
    """`note` says where it came from, if that is not drawn."""

    x: float
    y: float
    label: str
    title: str
    is_known: bool
    note: str


class Arrow(NamedTuple):
    path: str
    width: float
    is_likely: bool
    title: str


class Graph(NamedTuple):
    height: float
    ticks: list[Tick]
    cases: list[Case]
    arrows: list[Arrow]


def transmission_graph(result: InferResult, calendar: Calendar, nodes: Ints) -> Graph:
    """`nodes` are in order of time."""
    found, tables, ids = result.posterior, result.tables, result.network.ids
    links, times = found.transmissions, found.median_time
    into: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for row in np.flatnonzero(np.isin(links.target, nodes)).tolist():
        into[int(links.target[row])].append((float(links.probability[row]), int(links.source[row])))
    row_of = {node: row for row, node in enumerate(_in_families(nodes.tolist(), into))}
    first, last = int(times[nodes].min()), int(times[nodes].max())
    # The room on the right is for the notes.
    frame = Frame(result, calendar, first, last + (last - first) // 3 + 1)
    at = {node: (frame.middle(times[node]), frame.y(row)) for node, row in row_of.items()}
    cases, arrows = [], []
    for node, (x, y) in at.items():
        chance, source = max(into[node], default=(0.0, NOBODY))
        origin = tables.nobody if source == NOBODY else f"from {ids[source]}"
        note = f"{shortened(origin) if source != NOBODY else origin}, {tables.show_share(chance)}"
        title = f"{ids[node]}: infected with {tables.show_share(found.risk[node])}; {note}"
        note = note if chance >= LEAST_DRAWN * found.risk[node] else "source unclear"
        cases.append(Case(x, y, shortened(str(ids[node])), title, bool(tables.known[node]), note))
        for chance, source in into[node]:
            if chance >= LEAST_DRAWN and source in at:
                title = f"{ids[source]} infected {ids[node]}: {tables.show_share(chance)}"
                path = _curve(*at[source], x, y)
                arrows.append(Arrow(path, round(0.6 + 2.6 * chance, 1), chance >= LIKELY, title))
    ticks = [tick for tick in frame.ticks() if tick.x <= frame.middle(last) + 1]
    return Graph(TOP + ROW * len(cases) + 6, ticks, cases, sorted(arrows, key=lambda a: a.width))


def _in_families(nodes: list[int], into: dict[int, list[tuple[float, int]]]) -> list[int]:
    """Each node, followed by those of whom it is the likeliest earlier source."""
    children: dict[int, list[int]] = defaultdict(list)
    for position, node in enumerate(nodes):
        source = max(into[node], default=(0.0, NOBODY))[1]
        children[source if source in nodes[:position] else NOBODY].append(node)

    def family(node: int) -> list[int]:
        return [each for child in children[node] for each in (child, *family(child))]

    return family(NOBODY)


def _curve(x: float, y: float, to_x: float, to_y: float) -> str:
    """Down or up from the source, and then level into the target."""
    bend = min(x, to_x - 3 * _RADIUS)
    return f"M{x} {y}C{bend} {to_y} {bend} {to_y} {to_x - _RADIUS - 6:.1f} {to_y}"

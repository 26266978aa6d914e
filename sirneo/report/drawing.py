"""The network, or its riskiest part, laid out for drawing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import matplotlib as mpl
import networkx as nx
import numpy as np
from matplotlib.colors import to_hex

from sirneo.basics.arrays import Floats, Ints, Nodes
from sirneo.report.content import Subject
from sirneo.values.attributes import is_missing
from sirneo.values.network import Network
from sirneo.values.result import highest_first

WIDTH, HEIGHT = 880, 520

_MOST_NODES = 80
_MOST_STAYS = 5_000
_FEW_NODES = 40
_LINKS_PER_NODE = 4
_LABEL_LENGTH = 14
_LETTER_WIDTH, _LINE_HEIGHT = 7.5, 14
_MARGIN, _ROOM = 50, 52


class Dot(NamedTuple):
    x: float
    y: float
    colour: str
    is_case: bool
    label: str
    title: str


class Drawing(NamedTuple):
    """`scale` lists colours with their values. `links` is the number among the dots, of which
    `lines` may be only the strongest."""

    dots: list[Dot]
    lines: list[tuple[float, float, float, float]]
    links: int
    radius: float
    scale: list[tuple[str, str]]
    by_places: bool


def draw(network: Network, content: Subject, together: Sequence[str]) -> Drawing:
    values, cases = content.values, content.cases
    shown = highest_first(values)[:_MOST_NODES]
    graph = _among(network, shown, together)
    drawn = _strongest(graph)
    radius = 11.0 if len(shown) <= _FEW_NODES else 8.0
    places = _layout(drawn.to_undirected())
    is_case = np.isin(shown, cases)
    # The known cases would leave everyone else one pale colour.
    least, most = _round_range(values[shown[~is_case]], from_zero=len(shown) == network.nodes)
    names = [str(network.ids[node]) for node in shown]
    labels = _labels(names, places, np.argsort(~is_case, kind="stable"))
    dots = [
        Dot(
            x,
            y,
            _colour((value - least) / (most - least)),
            case,
            label,
            f"{name}: {content.show(value)}",
        )
        for (x, y), value, case, label, name in zip(
            places.round(1).tolist(),
            values[shown].tolist(),
            is_case.tolist(),
            labels,
            names,
            strict=True,
        )
    ]
    lines = [(dots[u].x, dots[u].y, dots[v].x, dots[v].y) for u, v in drawn.edges]
    steps = np.linspace(0, 1, 6).tolist()
    scale = [(_colour(step), f"{100 * (least + step * (most - least)):.4g}%") for step in steps]
    by_places = bool(together) or network.stays is not None
    return Drawing(dots, lines, graph.number_of_edges(), radius, scale, by_places)


def _colour(share: float) -> str:
    return to_hex(mpl.colormaps["YlOrRd"](min(max(share, 0.0), 1.0)))


def _round_range(values: Floats, from_zero: bool) -> tuple[float, float]:
    if values.max(initial=0) < 1e-300:
        return 0.0, 1.0
    grain = 10.0 ** math.floor(math.log10(values.max() * 0.999))
    most = math.ceil(values.max() / grain - 1e-9)
    least = 0 if from_zero else min(math.floor(values.min() / grain), most - 1)
    return least * grain, most * grain


def shortened(name: str) -> str:
    return name if len(name) <= _LABEL_LENGTH else name[: _LABEL_LENGTH - 1] + "…"


def _labels(names: list[str], places: Floats, priority: Ints) -> list[str]:
    """Shortened names, left empty where one would run into a more important one."""
    labels, widths = [""] * len(names), np.zeros(len(names))
    for dot in priority.tolist():
        name = names[dot]
        label = shortened(name)
        width = _LETTER_WIDTH * len(label)
        across, down = np.abs(places - places[dot]).T
        if not ((widths > 0) & (across < (widths + width) / 2) & (down < _LINE_HEIGHT)).any():
            labels[dot], widths[dot] = label, width
    return labels


def _among(network: Network, shown: Ints, together: Sequence[str]) -> nx.Graph:
    """The contacts among some nodes, numbered by their place in `shown`, with their strength."""
    rank = np.full(network.nodes, -1, dtype=np.int32)
    rank[shown] = np.arange(len(shown))
    rows = np.flatnonzero((rank[network.source] >= 0) & (rank[network.target] >= 0))
    strength = np.ones(len(rows))
    for factor in (network.p, network.weight):
        strength *= 1 if factor is None else factor[rows]
    matrix = np.zeros((len(shown), len(shown)))
    np.add.at(matrix, (rank[network.source[rows]], rank[network.target[rows]]), strength)
    shared = _sharing(network, shown, rank, together)
    if network.directed:
        return nx.from_numpy_array(matrix + shared, create_using=nx.DiGraph)
    return nx.from_numpy_array(matrix + matrix.T + shared)


def _sharing(network: Network, shown: Ints, rank: Nodes, together: Sequence[str]) -> Floats:
    """How many groups and stays each two share; a small group ties its members more."""
    shared = np.zeros((len(shown), len(shown)))
    for name in together:
        values = [network.attribute(name)[node] for node in shown]
        labels = np.array(["" if is_missing(value) else str(value) for value in values])
        same = (labels[:, None] == labels) & (labels != "")
        shared += same / np.maximum(same.sum(axis=0), 1)
    if (stays := network.stays) is not None:
        stays = stays.with_rows(np.flatnonzero(rank[stays.node] >= 0)[:_MOST_STAYS])
        overlap = (stays.start[:, None] < stays.end) & (stays.start < stays.end[:, None])
        one, other = np.nonzero(overlap & (stays.place[:, None] == stays.place))
        np.add.at(shared, (rank[stays.node[one]], rank[stays.node[other]]), 1)
    np.fill_diagonal(shared, 0)
    return shared


def _strongest(graph: nx.Graph) -> nx.Graph:
    """Each node's strongest links, where all of them would make a blot."""
    if graph.number_of_edges() <= _LINKS_PER_NODE * _MOST_NODES:
        return graph
    kept = nx.create_empty_copy(graph)
    for node in graph:
        into = graph.in_edges if graph.is_directed() else graph.edges
        links = sorted(into(node, data="weight"), key=lambda link: -link[2])
        kept.add_weighted_edges_from(links[:_LINKS_PER_NODE])
    return kept


def _layout(graph: nx.Graph) -> Floats:
    hops = nx.floyd_warshall_numpy(graph, weight=None)
    apart = np.isinf(hops)
    hops[apart] = max(hops[~apart].max(), 2)
    distances = {node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())}
    found = nx.kamada_kawai_layout(graph, dist=distances)
    places = np.array([found[node] for node in graph], dtype=np.float64)
    places -= places.mean(axis=0)
    # Turn the longest axis across the page.
    places = places @ np.linalg.eigh(places.T @ places)[1][:, ::-1]
    corner = np.array([WIDTH, HEIGHT]) - 2 * _MARGIN
    extent = np.maximum(np.ptp(places, axis=0), max(np.ptp(places) / 3, 1e-9))
    middle = (places.max(axis=0) + places.min(axis=0)) / 2
    return _spaced(((places - middle) / extent + 0.5) * corner, corner) + _MARGIN


def _spaced(places: Floats, corner: Floats) -> Floats:
    """Push apart the dots that crowd each other."""
    places = places + np.random.default_rng(0).normal(0, 0.01, places.shape)
    for _ in range(60):
        offsets = places[:, np.newaxis] - places
        gaps = np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-9)
        pushes = (offsets / gaps * np.maximum(_ROOM - gaps, 0)).sum(axis=1)
        places = np.clip(places + pushes / 4, 0, corner)
    return places

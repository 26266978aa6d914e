"""Synthetic networks: the families of Peyrard and Sabbadin's paper, grids, and settings."""

import random
from collections.abc import Callable
from itertools import chain, combinations
from typing import Any, NamedTuple, Unpack

import numpy as np

from sirneo.analyses.generate.settings import hospital, households
from sirneo.basics.arrays import Array
from sirneo.basics.wording import count, suggestion
from sirneo.errors import InputError
from sirneo.options.declaring import given, refuse_options
from sirneo.options.generate import GenerateOptions, Shape
from sirneo.options.keywords import keywords
from sirneo.outbreak.transmission import probability
from sirneo.running.sampling import Sampling, whole_number
from sirneo.values.network import Network

_MOST_NODES = 10_000_000
_MOST_CONTACTS = 30_000_000


class _Made(NamedTuple):
    """`pairs` has a row for each contact."""

    nodes: int
    pairs: Array
    attributes: dict[str, list[int]]


@keywords(GenerateOptions)
def generate(family: str, **options: Unpack[GenerateOptions]) -> Network:
    """A network of one family, with ids 0, 1, …. `p` is put on every contact.

    - "random": `nodes`, and each pair linked with chance `density`, or to a mean `degree`.
    - "block": `nodes` in equal `blocks`, linked with chance `within` or `between` them.
    - "scale-free": Klemm and Eguíluz's, where each of the `nodes` brings `links`, of which a
      share `shortcuts` go to nodes chosen by degree.
    - "grid": `rows` by `columns`.
    - "hospital": the dated stays of `nodes` patients P1, P2, … in `wards`, over `days`.
    - "households": `nodes` people P1, P2, … with the attribute `household`.

    The first two can be `directed`.

    >>> sirneo.generate("grid", rows=3)
    <Network: 9 nodes, 12 contacts>
    """
    if not isinstance(family, str) or family not in _FAMILIES:
        hint = suggestion(str(family), _FAMILIES)
        raise InputError(f"The family {family!r} is not one of {', '.join(_FAMILIES)}.{hint}")
    make, takes = _FAMILIES[family]
    p, rng_seed = options.get("p"), options.get("rng_seed")
    shape = {name: value for name, value in given(options, Shape).items() if value is not False}
    if foreign := [name for name in shape if name not in takes]:
        flags = ", ".join(f"--{name}" for name in takes)
        raise InputError(
            f"--{foreign[0]} does not apply to the {family} family, which takes {flags}."
        )
    if takes[0] not in shape:
        raise InputError(f"The {family} family needs --{takes[0]}.")
    chance = None if p is None else probability(p, "--p")
    seed = Sampling(rng_seed=rng_seed).seed
    size = whole_number(shape.pop(takes[0]), f"--{takes[0]}", 1, _MOST_NODES)
    if family in _SETTINGS:
        refuse_options(options, ["p"], f"the {family} family, which has no pairs to put it on")
        setting: Network = make(size, seed, **shape)
        return setting.with_notice(f"Made {count(size, 'simulated node')} with rng seed {seed}.")
    made = make(size, random.Random(seed), **shape)
    notice = f"Made {count(made.nodes, 'node')} and {count(len(made.pairs), 'contact')}"
    if family != "grid":
        notice += f" with rng seed {seed}"
    elif rng_seed is not None:
        notice += "; a grid is the same for every rng seed"
    return Network(
        range(made.nodes),
        *made.pairs.T,
        directed=bool(options.get("directed")),
        p=None if chance is None else np.full(len(made.pairs), chance),
        attributes=made.attributes,
        notices=(notice + ".",),
    )


def _require_room(nodes: int, contacts: float) -> None:
    if nodes > _MOST_NODES or contacts > _MOST_CONTACTS:
        raise InputError(
            f"That would make {nodes:,} nodes and about {contacts:,.0f} contacts; the limits are "
            f"{_MOST_NODES:,} and {_MOST_CONTACTS:,}."
        )


def _pairs(edges: Any) -> Array:
    return np.fromiter(chain.from_iterable(edges), np.int32).reshape(-1, 2)


def _random(
    nodes: int,
    rng: random.Random,
    density: float | None = None,
    degree: float | None = None,
    directed: bool = False,
) -> _Made:
    if degree is not None:
        if density is not None:
            raise InputError("Give --density or --degree, not both.")
        if not isinstance(degree, int | float | np.number) or not 0 <= degree <= nodes - 1:
            raise InputError(f"--degree is {degree!r}; it must be from 0 to {nodes - 1:,}.")
        density = degree / max(nodes - 1, 1)
    density = probability(0.3 if density is None else density, "--density")
    _require_room(nodes, density * nodes * (nodes - 1) / (1 if directed else 2))
    return _Made(nodes, _random_pairs(nodes, density, rng, directed), {})


def _random_pairs(nodes: int, density: float, rng: random.Random, directed: bool) -> Array:
    import networkx as nx

    # networkx divides by log(1 − density), which must not round to 0.
    density = 1 - (1 - density)
    return _pairs(nx.fast_gnp_random_graph(nodes, density, rng, directed).edges)


def _block(
    nodes: int,
    rng: random.Random,
    blocks: int | None = None,
    within: float = 0.6,
    between: float = 0.2,
    directed: bool = False,
) -> _Made:
    """Made of random graphs: networkx's own block model takes time for every pair of nodes."""
    blocks = whole_number(min(3, nodes) if blocks is None else blocks, "--blocks", 1, nodes)
    within, between = probability(within, "--within"), probability(between, "--between")
    block = np.arange(nodes) * blocks // nodes
    _require_room(nodes, (within / blocks + between) * nodes**2 / (1 if directed else 2))
    anywhere = _random_pairs(nodes, between, rng, directed)
    parts, first = [anywhere[block[anywhere[:, 0]] != block[anywhere[:, 1]]]], 0
    for size in np.bincount(block).tolist():
        parts.append(_random_pairs(size, within, rng, directed) + first)
        first += size
    return _Made(nodes, np.concatenate(parts), {"block": block.tolist()})


def _scale_free(
    nodes: int, rng: random.Random, links: int | None = None, shortcuts: float = 0.0
) -> _Made:
    """Each new node links to the active nodes and joins them. Then one of them retires, chosen in
    inverse proportion to its degree.
    """
    links = whole_number(min(3, nodes) if links is None else links, "--links", 1, nodes)
    shortcuts = probability(shortcuts, "--shortcuts")
    _require_room(nodes, nodes * links)
    active = list(range(links))
    # Each node is listed once for each of its contacts, so a uniform choice goes by degree.
    ends = list(chain.from_iterable(combinations(active, 2)))
    degree = [links - 1] * links
    for new in range(links, nodes):
        targets = {node for node in active if new == links or rng.random() >= shortcuts}
        while len(targets) < links:
            targets.add(rng.choice(ends))
        for node in sorted(targets):
            ends += node, new
            degree[node] += 1
        degree.append(links)
        active.append(new)
        active.remove(rng.choices(active, [1 / degree[node] for node in active])[0])
    return _Made(nodes, np.array(ends, np.int32).reshape(-1, 2), {})


def _grid(rows: int, rng: random.Random, columns: int | None = None) -> _Made:
    import networkx as nx

    columns = whole_number(rows if columns is None else columns, "--columns", 1, _MOST_NODES)
    _require_room(rows * columns, 2 * rows * columns)
    places = _pairs(chain.from_iterable(nx.grid_2d_graph(rows, columns).edges))
    return _Made(rows * columns, (places @ (columns, 1)).reshape(-1, 2), {})


# Each family's maker and options; the first option is required.
_FAMILIES: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "random": (_random, ("nodes", "density", "degree", "directed")),
    "block": (_block, ("nodes", "blocks", "within", "between", "directed")),
    "scale-free": (_scale_free, ("nodes", "links", "shortcuts")),
    "grid": (_grid, ("rows", "columns")),
    "hospital": (hospital, ("nodes", "wards", "days")),
    "households": (households, ("nodes",)),
}
_SETTINGS = ("hospital", "households")

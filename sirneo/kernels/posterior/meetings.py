"""Contacts and stays, cut to the model's steps. Small places become pairs, large ones counts."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.basics.sorting import row_order
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.posterior.records import NEVER, NOBODY, STAY

MOST_PAIRS = 10_000_000
MOST_CELLS = 20_000_000
# With no more companions than this, pairs are quicker than counts, and mix better.
FEW_COMPANIONS = 12
_LONG_RUN = 4


class Pairs(NamedTuple):
    source: Ints
    target: Ints
    first: Ints
    last: Ints
    type: Ints
    place: Ints
    factor: Floats
    weight: Floats
    mutual: Flags

    def rows(self, rows: Array) -> "Pairs":
        return Pairs(*(column[rows] for column in self))  # type: ignore[arg-type]


class Counted(NamedTuple):
    """The places that are kept as counts: their stays, and what holds in each of their cells."""

    stays: Array
    place: Ints
    factor: Floats
    weight: Floats


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """Each row's number `counts` times, beside 0, 1, 2 … within it."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


def by_node(model: Model, values: Array | float) -> Array:
    return np.broadcast_to(values, model.nodes)


def shifted(model: Model, steps: Array | int) -> Ints:
    """The model's steps as the kernels count them."""
    steps = np.asarray(steps, dtype=np.int64)
    return np.where(steps >= NEVER // 2, NEVER, np.maximum(steps - model.start + 1, -NEVER))


def meetings(model: Model, last: int, cell_cost: float) -> tuple[Pairs, Counted]:
    """`cell_cost` is the work of one member in one step of a counted place, in pairs."""
    apart = shifted(model, by_node(model, model.isolated_from))
    changes = np.append(-NEVER, shifted(model, np.array([step for step, _ in model.schedule])))
    factors = np.array([1.0, *(factor for _, factor in model.schedule)])
    together, counted = _places(model, last, apart, cell_cost, (changes, factors))
    pairs = Pairs._make(
        np.concatenate(both) for both in zip(_contacts(model), together, strict=True)
    )
    end = np.minimum(np.minimum(apart[pairs.source], apart[pairs.target]) - 1, last)
    pairs = pairs._replace(first=np.maximum(pairs.first, 1), last=np.minimum(pairs.last, end))
    kept = (pairs.first <= pairs.last) & (pairs.source != pairs.target) & (pairs.weight > 0)
    pairs = _joined(pairs if kept.all() else pairs.rows(kept))
    if model.schedule:
        begins, ends = (np.searchsorted(changes, t, "right") - 1 for t in (pairs.first, pairs.last))
        pairs, piece = _cut(pairs, changes, begins, ends)
        pairs = pairs._replace(factor=pairs.factor * factors[piece])
    return pairs, counted


def _cut(pairs: Pairs, changes: Ints, begins: Ints, ends: Ints) -> tuple[Pairs, Ints]:
    """Split each row at `changes[begins + 1 … ends]`; also the change that each piece follows."""
    _require_few(int((ends - begins).sum()))
    rows, within = spread(ends - begins + 1)
    pairs, piece = pairs.rows(rows), begins[rows] + within
    following = np.where(piece < ends[rows], np.append(changes, NEVER)[piece + 1] - 1, NEVER)
    first, last = np.maximum(pairs.first, changes[piece]), np.minimum(pairs.last, following)
    return pairs._replace(first=first, last=last), piece


def _require_few(pairs: int) -> None:
    if pairs > MOST_PAIRS:
        raise InputError(
            f"These groups or stays would have to be followed as {pairs:,} pairs, and the limit "
            f"is {MOST_PAIRS:,}. Large places need an end (--until), a --step that is not far "
            "shorter than the stays, and few distinct values of susceptibility and infectivity."
        )


def _contacts(model: Model) -> Pairs:
    given, count = model.contacts, len(model.contacts.source)
    return Pairs(
        given.source.astype(np.int64),
        given.target.astype(np.int64),
        shifted(model, given.first),
        shifted(model, given.last),
        given.type if len(given.type) else np.zeros(count, np.int64),
        np.full(count, NOBODY),
        given.factor if len(given.factor) else np.ones(count),
        given.weight if len(given.weight) else np.ones(count),
        np.full(count, not given.directed),
    )


def _joined(pairs: Pairs) -> Pairs:
    """Make one row of a contact that is repeated step after step."""
    if len(pairs.source) < _LONG_RUN:
        return pairs
    pair = pairs.source * (pairs.target.max() + 1) + pairs.target
    order = row_order([pair, pairs.type, pairs.first])
    goes_on = pairs.first[order[1:]] == pairs.last[order[:-1]] + 1
    for column in (pair, *pairs[4:]):
        goes_on &= column[order[1:]] == column[order[:-1]]
    run = np.cumsum(np.append(True, ~goes_on))
    goes_on &= np.bincount(run)[run[1:]] >= _LONG_RUN
    if not goes_on.any():
        return pairs
    last = pairs.last[order[np.append(~goes_on, True)]]
    return pairs.rows(order[np.append(True, ~goes_on)])._replace(last=last)


def merged_stays(model: Model, last: int) -> tuple[Ints, Ints, Ints, Ints]:
    """Node, place, first and last step, by place and time. No node is twice in one place."""
    given = model.stays
    first = np.maximum(shifted(model, given.first), 1)
    final = np.minimum(shifted(model, given.last), last)
    rows = np.lexsort((first, given.node, given.place))
    rows = rows[first[rows] <= final[rows]]
    node, place = given.node[rows].astype(np.int64), given.place[rows].astype(np.int64)
    first, final = first[rows], final[rows]
    if not len(rows):
        return node, place, first, final
    fresh = np.append(True, (np.diff(node) != 0) | (np.diff(place) != 0))
    steps, offset = np.unique(final), np.cumsum(fresh) * len(rows)
    reach = steps[np.maximum.accumulate(offset + np.searchsorted(steps, final)) - offset]
    fresh[1:] |= first[1:] > reach[:-1] + 1
    node, place, first, final = node[fresh], place[fresh], first[fresh], reach[np.roll(fresh, -1)]
    order = np.lexsort((first, place))
    return node[order], place[order], first[order], final[order]


def _places(
    model: Model, last: int, apart: Ints, cell_cost: float, schedule: tuple[Ints, Floats]
) -> tuple[Pairs, Counted]:
    node, place, first, final = merged_stays(model, last)
    steps = np.unique(np.concatenate([first, final + 1]))

    def key(places: Ints, at: Ints) -> Ints:
        """One number that orders by place, then by step."""
        return places * (len(steps) + 1) + np.searchsorted(steps, at, "right")

    arrivals, departures = key(place, first), np.sort(key(place, final + 1))

    def weight(places: Ints, at: Ints) -> Floats:
        if not model.stays.frequency:
            return np.ones(len(at))
        now = key(places, at)
        present = np.searchsorted(arrivals, now, "right") - np.searchsorted(
            departures, now, "right"
        )
        return np.asarray(1 / np.maximum(present - 1, 1))

    def later(rows: Ints) -> Ints:
        """For some stays, where those of them end that begin before each is over."""
        return np.searchsorted(arrivals[rows], key(place[rows], final[rows]), "right")

    every, places = np.arange(len(node)), len(model.stays.place_type)
    members = np.bincount(place, minlength=places)
    companions = 2 * np.bincount(place, later(every) - every - 1, places)
    opens, closes = np.full(places, NEVER), np.zeros(places, np.int64)
    np.minimum.at(opens, place, first)
    np.maximum.at(closes, place, final)
    large = companions > FEW_COMPANIONS * members
    large &= companions > cell_cost * np.bincount(place, final - first + 1.0, places)
    large &= np.cumsum(np.where(large, closes - opens + 1.0, 0)) * cell_cost <= MOST_CELLS

    small = every[~large[place]]
    counts = later(small) - np.arange(len(small)) - 1
    _require_few(int(counts.sum()))
    rows, within = spread(counts)
    one, other = small[rows], small[rows + 1 + within]
    ones, types = np.ones(len(one)), model.stays.place_type[place[one]]
    shared = first[other], np.minimum(final[one], final[other])
    pairs = Pairs(node[one], node[other], *shared, types, place[one], ones, ones, ones > 0)
    if model.stays.frequency:
        keys = np.union1d(arrivals, departures)
        begins, ends = (np.searchsorted(keys, key(pairs.place, t), "right") - 1 for t in shared)
        pairs, _ = _cut(pairs, steps[keys % (len(steps) + 1) - 1], begins, ends)
        pairs = pairs._replace(weight=weight(pairs.place, pairs.first))

    lengths = np.where(large, closes - opens + 1, 0)
    cell_place, within = spread(lengths)
    cell_step = opens[cell_place] + within
    final = np.minimum(final, apart[node] - 1)
    rows = every[large[place] & (first <= final)]
    stays = np.zeros(len(rows), STAY)
    stays["node"], stays["first"], stays["last"] = node[rows], first[rows], final[rows]
    stays["cell"] = (np.cumsum(lengths) - lengths - opens)[place[rows]]
    reach = np.maximum.accumulate(key(place[rows], final[rows]))
    stays["peers"], stays["peers_end"] = np.searchsorted(reach, arrivals[rows]), later(rows)
    factor = schedule[1][np.searchsorted(schedule[0], cell_step, "right") - 1]
    return pairs, Counted(stays, cell_place, factor, weight(cell_place, cell_step))

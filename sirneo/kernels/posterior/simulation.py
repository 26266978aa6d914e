"""Simulated outbreaks, from nothing or onward from a history, and what would be seen of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.kernels.posterior.answer import OUTSIDE, Histories
from sirneo.kernels.posterior.forward import TRACE, WAY, Items, Outbreaks, Room, Ways, simulate_many
from sirneo.kernels.posterior.layout import lay_out
from sirneo.kernels.posterior.meetings import shifted
from sirneo.kernels.posterior.model import UNDATED, Model
from sirneo.kernels.posterior.queue import EVENT
from sirneo.kernels.posterior.records import INFECTION, LONG_AGO, NEVER, NOBODY, Layout
from sirneo.kernels.process import NO_STEPS

_PRIORS, _ONWARD, _SEEN = 1, 2, 3
# So many outbreaks draw their chances and first cases from one generator.
_DRAWN_TOGETHER = 256
# The kernel returns this often, in outbreaks, so that Ctrl-C is heard.
_BATCH = 4_096
_BATCH_NODES = 4_000_000
_NO_ITEMS = Items()


class Spread(NamedTuple):
    """Rows `indptr[i]` … `indptr[i + 1]` − 1 are the new infections of the i-th, by time."""

    indptr: Ints
    infections: Array
    trace: Array

    @property
    def outbreak(self) -> Ints:
        return np.repeat(np.arange(len(self.indptr) - 1), np.diff(self.indptr))


@dataclass(frozen=True)
class Simulator:
    """A model that is laid out once, for many calls. One seed and number give one outbreak.

    With `pasts`, outbreak i goes on from history i, counting round and round.
    """

    model: Model
    layout: Layout
    ways: Ways
    pasts: Histories | None
    past: Array

    @classmethod
    def of(cls, model: Model) -> "Simulator":
        layout = lay_out(model)
        return cls(model, layout, _ways_in(model, layout, 0), None, np.zeros(0, INFECTION))

    def onward(self, histories: Histories, after: int) -> "Simulator":
        """The `histories` are those of a model that ends in step `after`."""
        model, past = self.model, np.zeros(len(histories.node), INFECTION)
        past["node"] = histories.node
        for name in ("infected", "infectious", "recovered"):
            past[name] = shifted(model, getattr(histories, name))
        ways = _ways_in(model, self.layout, int(shifted(model, after + 1)))
        return Simulator(model, self.layout, ways, histories, past)

    def exposed(self) -> Flags:
        """The nodes that anything could still infect."""
        links, stays, since = self.layout.links, self.layout.stays, self.ways.since
        rows = np.flatnonzero((links["inward"] != 0) & (links["last"] >= since - 1))
        exposed = np.zeros(self.model.nodes, np.bool_)
        exposed[np.searchsorted(self.layout.nodes["points"], rows, "right") - 1] = True
        exposed[stays["node"][stays["last"] >= since]] = True
        return exposed

    def batches(self, first: int, runs: int, stop: Flags) -> Iterator[Ints]:
        """The numbers of some runs, so few at a time that their infections fit in memory."""
        size = int(np.clip(_BATCH_NODES // self.model.nodes, 8, _BATCH))
        for start in range(first, first + runs, size):
            if not stop[0]:
                yield np.arange(start, min(start + size, first + runs))

    def outbreaks(self, seed: int, numbers: Ints) -> Outbreaks:
        """With nothing removed."""
        zeros = np.zeros(len(numbers), np.int64)
        if self.pasts is None:
            keys, (chances, drawn) = numbers, _from_priors(self.model, seed, numbers)
            begins = ends = zeros
        else:
            keys, which = numbers + (_ONWARD << 56), numbers % self.pasts.outbreaks
            chances = self.pasts.chances[which].astype(np.float64)
            drawn, begins, ends = (
                column[which].astype(np.int64)
                for column in (self.pasts.first_case, self.pasts.indptr, self.pasts.indptr[1:])
            )
        rows = keys.astype(np.uint64), chances, drawn, begins, ends
        return Outbreaks(*rows, self.past, zeros, zeros + NOBODY, NO_STEPS)

    def spread(self, seed: int, outbreaks: Outbreaks, items: Items = _NO_ITEMS) -> Spread:
        layout, count, world = self.layout, len(outbreaks.keys), self.model.nodes
        hazards = np.zeros((len(layout.kinds), len(layout.stages) - 1))
        counts, rng, ends = np.zeros(2, np.int64), np.zeros(2, np.uint64), np.zeros(count, np.int64)
        latest, rows = np.zeros(world + 1, INFECTION), np.full(world + 1, NOBODY, np.int32)
        latest[world] = LONG_AGO, LONG_AGO, NEVER, world, world, 0
        done, size = 0, 4 * world + 65_536
        parts = [(np.zeros(1, np.int64), np.zeros(0, INFECTION), np.zeros(0, TRACE))]
        while done < count:
            latest["infected"][:world] = NEVER
            queue, infections, trace = (np.empty(size, each) for each in (EVENT, INFECTION, TRACE))
            room = Room(latest, rows, hazards, queue, counts, rng, infections, trace, ends)
            span = done, min(done + _BATCH, count)
            reached = simulate_many(layout, self.ways, items, outbreaks, room, seed, span)
            if reached == done:
                size *= 4
                continue
            used = ends[reached - 1]
            parts.append((np.diff(ends[done:reached], prepend=0), infections[:used], trace[:used]))
            done = reached
        lengths, *records = zip(*parts, strict=True)
        return Spread(np.cumsum(np.concatenate(lengths)), *map(_joined, records))

    def histories(self, seed: int, outbreaks: Outbreaks) -> Histories:
        """Only the new infections."""
        indptr, infections, _ = self.spread(seed, outbreaks)
        drawn = outbreaks.chances, outbreaks.drawn
        return as_histories(self.model, self.layout, indptr, infections, *drawn)


def _joined(parts: tuple[Array, ...]) -> Array:
    """As bytes, since NumPy copies records field by field."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def _from_priors(model: Model, seed: int, numbers: Ints) -> tuple[Floats, Ints]:
    """Each outbreak's chances, and its row of the first cases."""
    low, high, alpha, beta = np.array([chance[1:] for chance in model.chances], np.float64).T
    values, drawn = np.tile(low, (len(numbers), 1)), np.full(len(numbers), NOBODY)
    running, fitted = np.cumsum(model.first_case.weight), model.fitted
    if not (len(running) or fitted) or not len(numbers):
        return values, drawn
    blocks, which = np.unique(numbers // _DRAWN_TOGETHER, return_inverse=True)
    shares = np.empty((len(blocks), _DRAWN_TOGETHER, len(fitted) + 1))
    for block, out in zip(blocks.tolist(), shares, strict=True):
        rng = np.random.default_rng([seed, _PRIORS, block])
        out[:, 0] = rng.random(_DRAWN_TOGETHER)
        out[:, 1:] = rng.beta(alpha[fitted], beta[fitted], out[:, 1:].shape)
    shares = shares[which, numbers % _DRAWN_TOGETHER]
    values[:, fitted] += (high - low)[fitted] * shares[:, 1:]
    if len(running):
        drawn = np.searchsorted(running, shares[:, 0] * running[-1], "right")
    return values, drawn


def _ways_in(model: Model, layout: Layout, since: int) -> Ways:
    link = np.flatnonzero(layout.links["other"] == model.nodes)
    link = link[np.argsort(layout.links["inward"][link], kind="stable")]
    kind, last = layout.links["inward"][link], layout.links["last"][link]
    ways = np.zeros(len(link), WAY)
    ways["link"], ways["node"] = link, np.searchsorted(layout.nodes["points"], link, "right") - 1
    # A case is a contact in the step before it, and was left out if it came after the old end.
    is_case = layout.kinds["type"][kind] != OUTSIDE
    ways["first"] = np.maximum(layout.links["first"][link], since - is_case)
    row, happens = layout.kinds["row"][kind], ways["first"] <= last
    first_cases = np.zeros(len(model.first_case.node), WAY)
    first_cases["node"] = NOBODY
    first_cases[row[happens & (row != NOBODY)]] = ways[happens & (row != NOBODY)]
    kept = happens & (row == NOBODY)
    rows = np.zeros(kept.sum() + 1, WAY)
    rows[:-1] = ways[kept]
    rows["before"][1:] = np.cumsum((last - ways["first"] + 1)[kept])
    indptr = np.flatnonzero(np.diff(kind[kept], prepend=NOBODY, append=NOBODY))
    return Ways(rows, indptr, first_cases, since, bool(model.chained))


def simulate(
    model: Model, seed: int, outbreaks: int, chances: Floats | None = None, first: int = 0
) -> Histories:
    """Outbreaks number `first` … onward, whatever was observed.

    `chances` is (outbreaks, all the model's chances); without it they are drawn from the priors.
    """
    simulator = Simulator.of(model)
    rows = simulator.outbreaks(seed, np.arange(first, first + outbreaks))
    if chances is not None:
        rows.chances[:] = chances
    return simulator.histories(seed, rows)


def resume(model: Model, histories: Histories, after: int, seed: int, first: int = 0) -> Histories:
    """Go on from each history with the contacts of the steps that follow `after`.

    The histories are numbered from `first`. One seed and number give one set of random numbers.
    """
    simulator = Simulator.of(model).onward(histories, after)
    rows = simulator.outbreaks(seed, np.arange(histories.outbreaks))
    new = simulator.histories(seed, rows._replace(keys=rows.keys + np.uint64(first)))
    rowwise = Histories._fields[1:-2]
    both = [np.append(getattr(histories, name), getattr(new, name)) for name in rowwise]
    order = np.lexsort((both[1], both[0], np.append(histories.outbreak, new.outbreak)))
    return Histories._make(
        [histories.indptr + new.indptr, *(row[order] for row in both), *new[-2:]]
    )


def as_histories(
    model: Model, layout: Layout, indptr: Ints, infections: Array, chances: Floats, drawn: Ints
) -> Histories:
    outbreak = np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))
    rows = infections[np.argsort(outbreak * model.nodes + infections["node"], kind="stable")]
    infected, infectious, recovered = (
        np.where(rows[name] < NEVER, rows[name] + model.start - 1, NEVER)
        for name in ("infected", "infectious", "recovered")
    )
    kinds = layout.kinds[rows["kind"]]
    return Histories(
        indptr,
        rows["node"].copy(),
        infected,
        infectious,
        recovered,
        np.where(rows["source"] == model.nodes, np.int32(NOBODY), rows["source"]),
        kinds["type"].astype(np.int64),
        kinds["place"].astype(np.int64),
        chances,
        drawn,
    )


def observe(model: Model, histories: Histories, seed: int) -> tuple[Flags, Ints]:
    """Results (outbreaks, the model's tests), and recorded onsets (outbreaks, nodes) or NEVER."""
    tests, count = model.tests, histories.outbreaks
    positive = np.zeros((count, len(tests.node)), dtype=np.bool_)
    onset = np.full((count, model.nodes), NEVER)
    assay = tests.assay if len(tests.assay) else np.zeros(len(tests.node), np.int64)
    steps = np.unique(np.append(tests.step, histories.infected))
    asked = tests.node * np.int64(len(steps)) + np.searchsorted(steps, tests.step)
    keys = histories.node * np.int64(len(steps)) + np.searchsorted(steps, histories.infected)
    for number in range(count):
        rng, chances = np.random.default_rng([seed, _SEEN, number]), histories.chances[number]
        rows = slice(*histories.indptr[number : number + 2])
        latest = np.searchsorted(keys[rows], asked, "right") - 1
        node, infected, recovered = (
            np.append(column[rows], NOBODY)[latest]
            for column in (histories.node, histories.infected, histories.recovered)
        )
        ever, dated = node == tests.node, tests.step != UNDATED
        ill, chance = ever & (~dated | (tests.step < recovered)), np.zeros(len(node))
        for index, (sensitivity, specificity, curve) in enumerate(model.assays):
            values = np.where(ill, chances[sensitivity], 1 - chances[specificity])
            if len(curve):
                since = np.where(ever, np.minimum(tests.step - infected, len(curve)), len(curve))
                values = np.where(dated, np.append(curve, 1 - chances[specificity])[since], values)
            chance = np.where(assay == index, values, chance)
        positive[number] = rng.random(len(node)) < chance
        if onsets := model.onsets:
            cases, (base, table) = histories.node[rows], onsets.presymptomatic
            step = histories.infectious[rows] + np.broadcast_to(base, model.nodes)[cases]
            step += rng.choice(len(table), len(cases), p=table / table.sum())
            seen = (step <= model.until) & (rng.random(len(cases)) < chances[onsets.reporting])
            onset[number, cases[seen]] = step[seen]
    return positive, onset

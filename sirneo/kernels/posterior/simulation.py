"""Simulated outbreaks, from nothing or onward from a history, and what would be seen of them."""

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.kernels.posterior.answer import OUTSIDE, Histories
from sirneo.kernels.posterior.forward import Outbreaks, Room, simulate_many
from sirneo.kernels.posterior.layout import lay_out
from sirneo.kernels.posterior.meetings import shifted
from sirneo.kernels.posterior.model import UNDATED, Model
from sirneo.kernels.posterior.queue import EVENT
from sirneo.kernels.posterior.records import INFECTION, LONG_AGO, NEVER, NOBODY, Layout

_PRIORS, _ONWARD, _SEEN = 1, 2, 3
# The kernel returns this often, in nodes × outbreaks, so that Ctrl-C is heard.
_BATCH = 2_000_000


def simulate(
    model: Model, seed: int, outbreaks: int, chances: Floats | None = None, first: int = 0
) -> Histories:
    """Outbreaks number `first` … onward, whatever was observed.

    `chances` is (outbreaks, all the model's chances); without it they are drawn from the priors.
    """
    numbers, weight = np.arange(first, first + outbreaks), model.first_case.weight
    values = np.tile([chance.low for chance in model.chances], (outbreaks, 1)).astype(np.float64)
    drawn, running = np.full(outbreaks, NOBODY), np.cumsum(weight)
    if len(weight) or (model.fitted and chances is None):
        _, low, high, alpha, beta = map(np.array, zip(*model.chances, strict=True))
        for row, number in enumerate(numbers.tolist()):
            rng = np.random.default_rng([seed, _PRIORS, number])
            if len(weight):
                drawn[row] = np.searchsorted(running, rng.random() * running[-1], "right")
            values[row] = low + (high - low) * rng.beta(alpha, beta)
    values[:] = values if chances is None else chances
    layout = lay_out(model)
    return as_histories(model, layout, *spread(layout, seed, numbers, values, drawn), values, drawn)


def resume(model: Model, histories: Histories, after: int, seed: int, first: int = 0) -> Histories:
    """Go on from each history with the contacts of the steps that follow `after`.

    The histories are numbered from `first`. One seed and number give one set of random numbers.
    """
    new = onward(model, lay_out(model), histories, after, seed, first)
    rows = [np.append(old, more) for old, more in zip(histories[1:-2], new[1:-2], strict=True)]
    order = np.lexsort((rows[1], rows[0], np.append(histories.outbreak, new.outbreak)))
    return Histories(histories.indptr + new.indptr, *(row[order] for row in rows), *new[-2:])  # type: ignore[arg-type, call-arg]


def onward(
    model: Model, layout: Layout, histories: Histories, after: int, seed: int, first: int = 0
) -> Histories:
    """Only the infections that `resume` adds."""
    past = np.zeros(len(histories.node), INFECTION)
    past["node"] = histories.node
    for name in ("infected", "infectious", "recovered"):
        past[name] = shifted(model, getattr(histories, name))
    numbers = np.arange(histories.outbreaks) + first + (_ONWARD << 56)
    given = histories.indptr, past, int(shifted(model, after + 1))
    found = spread(layout, seed, numbers, histories.chances, histories.first_case, given)
    return as_histories(model, layout, *found, histories.chances, histories.first_case)


def spread(
    layout: Layout,
    seed: int,
    numbers: Ints,
    chances: Floats,
    drawn: Ints,
    given: tuple[Ints, Array, int] | None = None,
) -> tuple[Ints, Array]:
    """Where each outbreak's new infections begin, and those infections in order of time."""
    count, world = len(numbers), len(layout.nodes) - 1
    indptr, past, since = given or (np.zeros(count + 1, np.int64), np.zeros(0, INFECTION), 0)
    rows = np.flatnonzero(layout.links["other"] == world)
    owners = np.searchsorted(layout.nodes["points"], rows, "right") - 1
    # A case is a contact in the step before it, and was left out if it came after the old end.
    is_case = layout.kinds["type"][layout.links["inward"][rows]] != OUTSIDE
    ways_in = np.column_stack(
        [owners, rows, np.maximum(layout.links["first"][rows], since - is_case)]
    )
    latest = np.zeros(world + 1, INFECTION)
    latest[world] = LONG_AGO, LONG_AGO, NEVER, world, world, 0
    hazards = np.zeros((len(layout.kinds), len(layout.stages) - 1))
    chances, drawn = (
        np.ascontiguousarray(chances, np.float64),
        np.ascontiguousarray(drawn, np.int64),
    )
    counts, rng, ends = np.zeros(2, np.int64), np.zeros(2, np.uint64), np.zeros(count, np.int64)
    done, size, lengths, parts = 0, 4 * world + 65_536, [np.zeros(1, np.int64)], [past[:0]]
    while done < count:
        keys = numbers[: done + max(1, _BATCH // (world + 1))].astype(np.uint64)
        outbreaks = Outbreaks(keys, chances, drawn, indptr, past, ways_in, since)
        queue, infections = np.empty(size, EVENT), np.empty(size, INFECTION)
        room = Room(latest, hazards, queue, counts, rng, infections, ends)
        reached = simulate_many(layout, outbreaks, room, seed, done)
        if reached == done:
            size *= 4
            continue
        lengths.append(np.diff(ends[done:reached], prepend=0))
        parts.append(infections[: ends[reached - 1]].copy())
        done = reached
    return np.cumsum(np.concatenate(lengths)), np.concatenate(parts, dtype=INFECTION)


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

"""What a stretch of a chain adds up, and the posterior's parts that follow from it."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.posterior.answer import Histories, Posterior, Transmissions
from sirneo.kernels.posterior.blame import SHARE
from sirneo.kernels.posterior.problem import Problem, is_endless
from sirneo.kernels.posterior.records import NEVER, NOBODY

# `pair` is target × (nodes + 1) + source, and `steps` the sum of share × k.
PAIR = np.dtype([("pair", "i8"), ("share", "f8"), ("steps", "f8")])


@dataclass
class Tally:
    """Sums over `draws` draws. `by_type` begins with the three ways in, CASE first."""

    draws: float
    times: Floats
    infected: Floats
    offspring: Floats
    cohorts: Floats
    by_type: Floats
    by_place: Floats
    pairs: Array

    @classmethod
    def total(cls, parts: list["Tally"]) -> "Tally":
        sums = (sum(getattr(part, field.name) for part in parts) for field in fields(cls)[:-1])
        return cls(*sums, merged(*(part.pairs for part in parts)))  # type: ignore[arg-type, call-arg]

    def transmissions(self, start: int) -> Transmissions:
        nodes, pairs = len(self.infected), self.pairs[self.pairs["share"] > 0]
        target, source = np.divmod(pairs["pair"], nodes + 1)
        source[source == nodes] = NOBODY
        order = np.argsort(target * (nodes + 1) + source, kind="stable")
        source, target, pairs = (
            source[order].astype(np.int32),
            target[order].astype(np.int32),
            pairs[order],
        )
        steps = pairs["steps"] / pairs["share"] + (start - 1)
        return Transmissions(source, target, pairs["share"] / self.draws, steps)


def by_kind(kinds: Array, infections: Floats, types: int, places: int) -> tuple[Array, Array]:
    by_place = np.bincount(kinds["place"] + 1, infections, places + 1)[1:]
    return np.bincount(kinds["type"] + 3, infections, types + 3), by_place


def merged(*parts: Array) -> Array:
    """One row for each pair, in order. The parts are rows of PAIR or of SHARE."""
    keys = np.concatenate([part["pair"] for part in parts])
    steps = [p["share"] * p["infected"] if p.dtype == SHARE else p["steps"] for p in parts]
    distinct, which = np.unique(keys, return_inverse=True)
    pairs = np.zeros(len(distinct), PAIR)
    pairs["pair"] = distinct
    pairs["share"] = np.bincount(which, np.concatenate([part["share"] for part in parts]))
    pairs["steps"] = np.bincount(which, np.concatenate(steps))
    return pairs


def median_times(times: Floats, edges: Ints, histories: Histories) -> Ints:
    """Each node's median bin; within a wide one, the draws that fall in it place the median."""
    running = np.cumsum(times, axis=1)
    half, every = running[:, -1] / 2, np.arange(len(times))
    bins = (running >= half[:, None] * (1 - 1e-9)).argmax(axis=1)
    steps = edges[bins]
    if (np.diff(edges) > 1).any():
        share = 1 - (running[every, bins] - half) / np.maximum(times[every, bins], 1e-300)
        steps = steps + (np.clip(share, 0, 1) * (edges[1] - edges[0] - 1)).astype(np.int64)
        node, infected = histories.node, histories.infected
        first = np.diff(histories.outbreak * len(times) + node, prepend=-1) != 0
        rows = first & (edges[bins[node]] <= infected) & (infected < edges[bins[node] + 1])
        ordered = infected[rows][np.lexsort((infected[rows], node[rows]))]
        counts = np.bincount(node[rows], minlength=len(times))
        at = np.cumsum(counts) - counts + np.clip(share * counts, 0, counts - 1).astype(np.int64)
        steps[counts > 0] = ordered[at[counts > 0]]
    return np.where(half > 0, steps, NEVER)


def assemble(
    problem: Problem,
    tally: Tally,
    width: int,
    histories: Histories,
    risks: tuple[Floats, ...],
    first_cases: tuple[Floats, ...],
    **others: Any,
) -> Posterior:
    """`risks` and `first_cases` are each the values, and their low and high bounds."""
    model, draws, (risk, low, high) = problem.model, tally.draws, risks
    edges = model.start + width * np.arange(tally.times.shape[1] + 1)
    edges[-1] = (
        NEVER
        if is_endless(problem.layout)
        else min(edges[-1], model.start + problem.layout.last + 1)
    )
    # Risks are averaged more finely than sources are; a node's sources must still add up to it.
    transmissions = tally.transmissions(model.start)
    blamed = np.bincount(transmissions.target, transmissions.probability, model.nodes)
    probability = (
        transmissions.probability * (risk / np.maximum(blamed, 1e-300))[transmissions.target]
    )
    return Posterior(
        risk=risk,
        low=low,
        high=high,
        infected=np.minimum(tally.infected / draws, risk) * (model.until < NEVER // 2),
        edges=edges,
        times=tally.times / draws,
        median_time=median_times(tally.times, edges, histories),
        transmissions=transmissions._replace(probability=probability),
        by_type=tally.by_type[3:] / draws,
        by_place=tally.by_place / draws,
        by_way_in=tally.by_type[2::-1] / draws,
        offspring=tally.offspring / draws,
        cohort=tally.cohorts[:, 0] / draws,
        cohort_offspring=tally.cohorts[:, 1] / draws,
        first_case=first_cases[0],
        first_case_low=first_cases[1],
        first_case_high=first_cases[2],
        histories=histories,
        **others,
    )

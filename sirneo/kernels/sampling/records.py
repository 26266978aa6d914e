"""What samplers write down about their runs, and the integer counts made from it."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints, Nodes, Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.lanes import Lanes, count_lanes, load, store
from sirneo.kernels.jit.random import Word, next_uniform
from sirneo.kernels.process import Questions, Starts
from sirneo.kernels.sampling.worlds import count_up, has_lane, read_counter

UNFIT = -1
# Above every exponential draw, so it transmits for certain, yet it can be added up.
CERTAIN_HAZARD = 40.0


class Records(NamedTuple):
    """Totals over the runs that fit the evidence, and values for each run.

    `hits` is by node, and `first` (grid, nodes) counts first infections since the point before.
    `size` is UNFIT for a run that does not fit. `drawn` is the row of its drawn start. `ever` and
    `infected` are (grid, runs). `latest[0]` is the last step in which anything changed.
    """

    hits: Ints
    first: Ints
    latest: Ints
    size: Ints
    cost: Ints
    drawn: Ints
    ever: Ints
    infected: Ints


@helper
def first_at_least(values: Array, low: int, high: int, wanted: float) -> int:
    """Search `values[low:high]`, which ascend, giving `high` if every value is smaller."""
    while low < high:
        # By quarters: three reads overlap, and their sum needs no branch.
        quarter, passed = ((high - low) >> 2) + 1, 0
        for part in range(1, 4):
            passed += values[np.uint64(min(low + part * quarter, high) - 1)] < wanted
        low = min(low + passed * quarter, high)
        high = min(low + quarter - 1, high)
    return low


@helper
def draw_start(starts: Starts, state: Word) -> tuple[Word, int]:
    """The row of the drawn start, or −1 if all are certain."""
    if not len(starts.cumulative):
        return state, -1
    state, uniform = next_uniform(state)
    last = len(starts.cumulative) - 1
    return state, starts.certain + first_at_least(starts.cumulative, 0, last, uniform)


@helper
def record_run(
    records: Records, run: int, questions: Questions, order: Nodes, size: int, reached: Array
) -> bool:
    """Record a run that infected `order[:size]`, and say whether it fits the evidence."""
    records.size[run] = UNFIT
    for node in questions.positive:
        if not reached[node]:
            return False
    for node in questions.negative:
        if reached[node]:
            return False
    records.size[run] = size
    for index in range(size):
        records.hits[order[index]] += 1
    if len(questions.weights):
        for index in range(size):
            records.cost[run] += questions.weights[order[index]]
    return True


@helper
def record_worlds(
    records: Records,
    run: int,
    lanes: int,
    questions: Questions,
    order: Nodes,
    size: int,
    reached: Words,
    fit: Lanes,
    counter: Words,
    spare: Words,
) -> None:
    """Record a block of worlds, from `run` on, that together infected `order[:size]`."""
    for index in range(size):
        worlds = load(reached, order[index]) & fit
        records.hits[order[index]] += count_lanes(worlds)
        count_up(counter, worlds, 1)
    read_counter(counter, records.size, run, lanes)
    if len(questions.weights):
        for index in range(size):
            count_up(counter, load(reached, order[index]), questions.weights[order[index]])
        read_counter(counter, records.cost, run, lanes)
    store(spare, 0, fit)
    for lane in range(lanes):
        if not has_lane(spare, 0, lane):
            records.size[run + lane] = UNFIT


@helper
def record_spell(
    records: Records, run: int, grid: Ints, spell: tuple[int, int, int], is_first: bool
) -> None:
    """Note the changes at the grid's points from a node, its step infected and step recovered."""
    (node, infected, recovered), points = spell, len(grid)
    point = first_at_least(grid, 0, points, infected)
    if point < points:
        records.first[point, node] += is_first
        records.ever[point, run] += is_first
        records.infected[point, run] += 1
    point = first_at_least(grid, point, points, recovered)
    if point < points:
        records.infected[point, run] -= 1


def add_up_changes(records: Records) -> None:
    """Turn the changes that `record_spell` noted into the numbers at each point."""
    for changes in (records.ever, records.infected):
        np.cumsum(changes, axis=0, out=changes)


def spread_bin(counts: Ints) -> Ints:
    """Bins for a histogram of counts: one each below 128, then 64 for each doubling."""
    shift = np.maximum(np.frexp(counts)[1] - 7, 0)
    return np.asarray((counts >> shift) + 64 * shift, dtype=np.int64)


def bin_range(bins: Ints) -> tuple[Ints, Ints]:
    """The least and the most count in each bin of `spread_bin`."""
    shift = np.maximum(bins // 64 - 1, 0)
    least = (bins - 64 * shift) << shift
    return least, least + (1 << shift) - 1


def wide_sum(values: Ints) -> Ints:
    """Sums along the last axis as a high and a low half, so that further sums cannot overflow."""
    return np.stack([(values >> 30).sum(axis=-1), (values & (2**30 - 1)).sum(axis=-1)])


def from_halves(halves: Ints) -> Floats:
    return np.asarray(halves[0] * 2.0**30 + halves[1], dtype=np.float64)


def run_counts(records: Records, starts: Starts) -> dict[str, Ints]:
    """Counts from the values for each run."""
    fit = records.size != UNFIT
    cost = records.cost[fit]
    counts = {"sizes": np.bincount(records.size[fit], minlength=1)}
    if cost.any():
        counts |= {"cost": wide_sum(cost), "cost_squares": wide_sum(cost * cost)}
    if draws := len(starts.cumulative):
        counts["drawn"] = np.bincount(records.drawn[fit] - starts.certain, minlength=draws)
    if points := len(records.ever):
        ever, infected = records.ever[:, fit], records.infected[:, fit]
        curves = np.stack([ever, infected, ever - infected])
        counts |= {"curves": curves.sum(axis=-1), "curve_squares": wide_sum(curves * curves)}
        cells = spread_bin(infected) * points + np.arange(points)[:, None]
        rows = int(cells.max(initial=0)) // points + 1
        counts["spread"] = np.bincount(cells.ravel(), minlength=rows * points).reshape(rows, points)
    return counts

"""What is expected of the whole model, averaged over its chances and its first case."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.posterior.exact.engine import Engine
from sirneo.kernels.posterior.exact.passes import Key, Sum
from sirneo.kernels.posterior.exact.quadrature import Grid
from sirneo.kernels.process import NOBODY

# The two halves of a grid may differ by this much. Their mean is then closer to the truth by
# orders of magnitude, since the error falls geometrically with the step.
_AGREEMENT = 2e-8


class Rows(NamedTuple):
    """One sum, in the model's own nodes and places. `value` has a column for each weighing."""

    node: Ints
    source: Ints
    detail: Ints
    value: Floats

    def by(self, index: Ints, length: int) -> Floats:
        return np.bincount(index, self.value[:, 0], length).astype(np.float64)


class Totals(NamedTuple):
    """`mass` is (points, draws of the first case). `sizes` and `undetected` are distributions."""

    grid: Grid
    points: Floats
    mass: Floats
    sums: dict[Sum, Rows]
    sizes: Floats
    undetected: Floats


def totals(engine: Engine) -> Totals:
    grids = engine.grids()
    while True:
        grid = next(grids)
        fitted, weight, half = grid.halves()
        points = engine.points(fitted)
        draws = len(engine.split.shares)
        given = engine.log_joint(points) if draws > 1 else np.zeros((len(points), 1))
        given = np.exp(given - np.logaddexp.reduce(given, axis=1, keepdims=True))
        weight = weight / np.bincount(half, weight)[half]
        mean, gap = weight / weight.sum(), weight * (1 - 2 * half) * bool(grid.axes)
        mass = given * mean[:, None]
        sums, counts = add_up(engine, points, given, np.column_stack([mean, gap]))
        gaps = [gap @ given, *(rows.value[:, 1] for rows in sums.values())]
        if np.abs(np.concatenate(gaps)).max() > _AGREEMENT:
            continue
        sizes = [_combined(engine, each, given, np.array([mean, gap])) for each in counts]
        if max(np.abs(each[1]).max() for each in sizes) <= _AGREEMENT:
            return Totals(grid, points, mass, sums, sizes[0][0], sizes[-1][0])


def add_up(
    engine: Engine, points: Floats, given: Floats, weights: Floats
) -> tuple[dict[Sum, Rows], list[list[Floats]]]:
    """The sums under each column of `weights`, where `given` weighs each point's first cases.

    Also, for the size and, with blame, the undetected: by part, its distribution at each point.
    """
    engine.meter.spend(engine.cost_of_sums(len(points)))
    parts, uses, _ = engine.split
    counts: list[list[Floats]] = [[] for _ in range(1 + engine.blame)]
    keys, values = [np.zeros((0, 4), np.int64)], [np.zeros((0, weights.shape[1]))]
    for index, part in enumerate(parts):
        own = [use for use in uses if use.part == index]
        weighed = np.hstack([(given @ use.draws)[:, None] * weights for use in own])
        found: dict[Key, Floats] = defaultdict(lambda: np.zeros(1))
        masks = [[True] * len(part.people), [not each.detected for each in part.people]]
        for each in counts:
            each.append(np.zeros((len(points), len(part.people) + 1)))
        for rows, sweep in engine.sweeps(index, points, keep=True):
            for key, value in sweep.sums(engine.readings, blame=engine.blame).items():
                found[key] = found[key] + value @ weighed[rows]
            for each, among in zip(counts, masks, strict=False):
                each[-1][rows] = sweep.counts(among)
        if not found:
            continue
        what, node, source, detail = np.array(list(found)).T
        table = np.array(list(found.values())).reshape(len(found), len(own), -1)
        for column, (_, nodes, places, _) in enumerate(own):
            engine.meter.spend(len(nodes) * len(what) * 1e-7, len(nodes) * len(what) * 200.0)
            details = np.tile(detail, (len(nodes), 1))
            details[:, what == Sum.PLACE] = places[:, detail[what == Sum.PLACE]]
            sources = np.where(source == NOBODY, NOBODY, nodes[:, source])
            columns = np.broadcast_arrays(what, nodes[:, node], sources, details)
            keys.append(np.stack(columns, axis=-1).reshape(-1, 4))
            values.append(np.tile(table[:, column], (len(nodes), 1)))
    every, value = np.concatenate(keys), np.concatenate(values)
    sums = {}
    for what in Sum:
        kept = every[:, 0] == what
        sums[what] = Rows(every[kept, 1], every[kept, 2], every[kept, 3], value[kept])
    return sums, counts


def _combined(engine: Engine, counts: list[Floats], given: Floats, weights: Floats) -> Floats:
    """The distribution of the sum of the parts' counts, under each row of `weights`."""
    supports = [np.flatnonzero(each.any(axis=0)) for each in counts]
    least = np.array([each[0] if len(each) else 0 for each in supports])
    most = np.array([each[-1] if len(each) else 0 for each in supports])
    copies, varied = engine.copies.astype(np.int64), np.flatnonzero(most > least)
    offsets, lengths = least @ copies, (most - least) @ copies + 1
    factors = np.count_nonzero(copies[varied], axis=0) + 1
    engine.meter.spend(
        float(factors @ (lengths * len(given) * 3e-8 + 3e-5)), 64.0 * len(given) * lengths.max()
    )
    total = np.zeros((len(weights), engine.model.nodes + 1))
    for draw, (offset, length) in enumerate(zip(offsets, lengths, strict=True)):
        product = np.tile(given[:, draw, None].astype(np.complex128), length // 2 + 1)
        for part in varied[copies[varied, draw] > 0]:
            waves = np.fft.rfft(counts[part][:, least[part] : most[part] + 1], length)
            product *= waves ** copies[part, draw]
        total[:, offset : offset + length] += np.fft.irfft(weights @ product, length)
    total[0, total[0] < 1e-15] = 0
    return total

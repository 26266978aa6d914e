"""Histories of a part, drawn from its last move back to its first."""

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.posterior.exact.laws import Weight
from sirneo.kernels.posterior.exact.moves import Began, Ended, Move
from sirneo.kernels.posterior.exact.passes import Sweep


def draw(sweep: Sweep, point: Ints, rng: np.random.Generator) -> Ints:
    """One history at each of the sweep's points in `point`.

    Gives a column for each infection: its draw, node, infected, infectious, recovered, source,
    type and place.
    """
    people, count = sweep.part.people, len(point)
    statuses, recovered = np.zeros((2, len(people), count), np.int64)
    found = [np.zeros((8, 0), np.int64)]
    for move, mass in zip(reversed(sweep.moves), reversed(sweep.masses), strict=True):
        hazards = np.zeros((len(move.attempts), count))
        for row, attempt in zip(hazards, move.attempts, strict=True):
            status = statuses[attempt.source] if attempt.source in move.others else 0
            row[:] = attempt.hazard[status, point if attempt.hazard.shape[1] > 1 else 0]
        chosen = _choose(move, mass, statuses, point, hazards.sum(axis=0), rng)
        statuses[move.node] = np.array([option.before for option, _ in move.options])[chosen]
        for index, (option, _) in enumerate(move.options):
            if (note := option.note) is None or not len(rows := np.flatnonzero(chosen == index)):
                continue
            if isinstance(note, Ended):
                recovered[move.node, rows] = sweep.laws.draw_end(
                    people[move.node], note.infectious, note[1:], point[rows], rng.random(len(rows))
                )
            if isinstance(note, Began):
                causes = np.array([each[:3] for each in move.attempts])[
                    _pick(hazards[:, rows], rng)
                ]
                course = rows, move.node, *note[:2], recovered[move.node, rows]
                found.append(np.array(np.broadcast_arrays(*course, *causes.T)))
    return np.concatenate(found, axis=1)


def _choose(
    move: Move, mass: Floats, statuses: Ints, point: Ints, hazard: Floats, rng: np.random.Generator
) -> Ints:
    """The option by which each draw came to its status."""
    if len(move.options) == move.after:
        return np.array(statuses[move.node])
    state = np.zeros(len(point), np.int64)
    for node, size in move.others.items():
        state = state * size + statuses[node]
    ahead, behind = np.divmod(state, move.behind)
    before = mass[ahead, :, behind, point]
    outcomes: list[Weight] = [1.0, np.exp(-hazard), -np.expm1(-hazard)] if move.attempts else [1.0]
    weights = np.zeros((len(move.options), len(point)))
    for row, (option, status) in zip(weights, move.options, strict=True):
        weight = np.asarray(option.weight)[point] if np.ndim(option.weight) else option.weight
        row[:] = before[:, option.before] * outcomes[option.outcome] * weight
        row *= statuses[move.node] == status
    return _pick(weights, rng)


def _pick(weights: Floats, rng: np.random.Generator) -> Ints:
    """A row for each column, in proportion."""
    running = np.cumsum(weights, axis=0)
    return np.asarray((running < (1 - rng.random(weights.shape[1])) * running[-1]).sum(axis=0))

"""Run one chain for some iterations. This is the task that threads and workers are given."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.kernels.posterior import blame, replay
from sirneo.kernels.posterior.answer import Histories
from sirneo.kernels.posterior.blame import CAUSES, MOST_SHARES, SHARES, TALLY, Sums
from sirneo.kernels.posterior.chain import CALL, Chain, Position, first_cases
from sirneo.kernels.posterior.chances import FARTHEST
from sirneo.kernels.posterior.meetings import spread
from sirneo.kernels.posterior.problem import Problem
from sirneo.kernels.posterior.records import INFECTION, NEVER
from sirneo.kernels.posterior.replay import CHANCES, FIRST_CASE
from sirneo.kernels.posterior.simulation import as_histories
from sirneo.kernels.posterior.start import find_start
from sirneo.kernels.posterior.sweep import Marginals
from sirneo.kernels.posterior.tally import PAIR, Tally, by_kind, merged
from sirneo.kernels.posterior.tuning import CYCLE, SWEEPS, Tuning

_BLOCK = 12
_CHAINS = 4


class Task:
    """The `number`-th stretch of a chain, of which every `keep`-th history is kept, or none.

    Not a tuple, which Dask would take apart.
    """

    def __init__(
        self,
        key: tuple[int, int, int],
        position: Position | None,
        tuning: Tuning,
        iterations: int,
        keep: int,
    ) -> None:
        self.seed, self.chain, self.number = key
        self.position, self.tuning, self.iterations, self.keep = position, tuning, iterations, keep


class Stretch(NamedTuple):
    """`counts` is by iteration: the size, the undetected, the sum of times and the first case.

    `risk` and `flips` are sums over the iterations. `allowed` says that the last history is a
    possible one.
    """

    position: Position
    tally: Tally
    risk: Floats
    counts: Floats
    logits: Floats
    histories: Histories
    scores: Floats
    sweep_work: float
    flips: float
    work: float
    allowed: bool


class Runner:
    """Picklable. What it gives depends on the task alone."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.candidates = problem, first_cases(problem)
        self.free = problem.free
        self.anchors = self.free[problem.layout.nodes["detected"][self.free]]

    def __call__(self, task: Task, stop: Flags) -> Stretch:
        problem, tuning, model = self.problem, task.tuning, self.problem.model
        rng = np.random.default_rng([task.seed, _CHAINS, task.chain, task.number])
        if task.position is None:
            chain = find_start(problem, rng, task.chain, stop)
        else:
            chain = Chain(problem, task.position, rng)
        nodes, free = model.nodes, self.free
        marginals = Marginals(
            np.zeros(nodes), np.zeros((nodes, tuning.bins)), tuning.period.copy(), tuning.width
        )
        sums = Sums(
            np.empty((MOST_SHARES + 1) * nodes + 2**20, blame.SHARE),
            np.zeros(len(problem.layout.kinds)),
            np.zeros(nodes),
            np.zeros(nodes),
            np.zeros((tuning.bins, 2)),
            tuning.width,
        )
        orders = [
            np.concatenate([free[(sweep + free) % tuning.period[free] == 0] for sweep in sweeps])
            for sweeps in np.arange(CYCLE * SWEEPS).reshape(CYCLE, SWEEPS)
        ]
        replays = _Replays(self, chain, tuning)
        counts, logits = (
            np.zeros((task.iterations, 4)),
            np.zeros((task.iterations, len(chain.logits))),
        )
        pairs, kept, sweep_work, is_fitted = np.zeros(0, PAIR), [], 0.0, bool(model.fitted)
        # Kept histories are unevenly spaced, as mirrored draws are alike at even distances.
        blocks = np.arange(0, task.iterations if task.keep else 0, task.keep or 1)
        keeps, flips = set(blocks + rng.integers(task.keep or 1, size=len(blocks))), 0
        for turn in range(task.iterations):
            if stop[0]:
                break
            before, was = chain.work, chain.ever_infected() if turn < CYCLE else None
            chain.sweep(orders[turn % CYCLE], marginals=marginals, mirrors=tuning.mirrors)
            sweep_work += chain.work - before
            flips += 0 if was is None else int((was != chain.ever_infected()).sum())
            if rng.random() < tuning.excursions:
                self._excursion(chain)
            replays.make()
            if is_fitted:
                chain.redraw_chances()
            chain.assign(TALLY, sums)
            found = chain.blame.counts
            counts[turn] = (
                found[blame.SIZE],
                found[blame.UNDETECTED],
                found[blame.TIMING],
                chain.state.drawn[0],
            )
            logits[turn] = chain.logits
            if found[SHARES] > 2**20:
                pairs, found[SHARES] = merged(pairs, sums.shares[: found[SHARES]]), 0
            if turn in keeps:
                kept.append((_infections(chain), chain.state.chances.copy(), chain.state.drawn[0]))
        pairs = merged(pairs, sums.shares[: chain.blame.counts[SHARES]])
        shares = by_kind(
            problem.layout.kinds, sums.by_kind, len(model.p), len(model.stays.place_type)
        )
        tally = Tally(
            task.iterations,
            marginals.times / SWEEPS,
            sums.infected,
            sums.offspring,
            sums.cohorts,
            *shares,
            pairs,
        )
        histories = as_histories(
            model,
            problem.layout,
            np.cumsum([0, *(len(each[0]) for each in kept)]),
            np.concatenate([np.zeros(0, INFECTION), *(each[0] for each in kept)]),
            np.array([each[1] for each in kept]).reshape(len(kept), len(model.chances)),
            np.array([each[2] for each in kept], dtype=np.int64),
        )
        allowed, _ = chain.faults()
        return Stretch(
            chain.position,
            tally,
            marginals.risk / SWEEPS,
            counts,
            logits[:, model.fitted],
            histories,
            replays.scores,
            sweep_work,
            flips * task.iterations / CYCLE,
            chain.work + replays.scores[:, replay.COST].sum(),
            allowed,
        )

    def _excursion(self, chain: Chain) -> None:
        """Among some neighbours, whom a random walk from a node that was seen finds."""
        layout, rng, block = chain.layout, chain.rng, self.free
        nodes = layout.nodes
        if len(block) > _BLOCK:
            found = [int(rng.choice(self.anchors if len(self.anchors) else block))]
            for one, other in rng.random((2 * _BLOCK, 2)).tolist():
                node = found[int(one * len(found))]
                low, high = nodes["points"][node : node + 2]
                own = layout.own_stays[nodes["stays"][node] : nodes["stays"][node + 1]]
                if len(own) and one * len(found) % 1 < 0.5:
                    stay = layout.stays[own[int(other * len(own))]]
                    found.append(
                        layout.stays["node"][rng.integers(stay["peers"], stay["peers_end"])]
                    )
                elif high > low:
                    met = layout.links["other"][low + int(other * (high - low))]
                    found.append(met if met < len(nodes) - 1 else node)
            block = np.unique(found).astype(np.int64)
            block = block[nodes["first"][block] < NEVER]
            chain.work += 10 * CALL
        leaks = np.zeros(len(nodes) - 1)
        leaks[block] = (
            0.01 ** rng.random() / len(block) / (nodes["end"][block] - nodes["first"][block])
        )
        chain.excursion(block, leaks)


class _Replays:
    """Draws which moves to make, whatever the chain's state, and makes them."""

    def __init__(self, runner: Runner, chain: Chain, tuning: Tuning) -> None:
        self.chain, self.tuning, self.runner = chain, tuning, runner
        self.mover = chain.mover(tuning.guide.copy(), tuning.width)
        self.scores, self.fitted = np.zeros((replay.SORTS, 4)), runner.problem.model.fitted
        weight, proposal = runner.problem.model.first_case.weight, tuning.proposal
        self.odds = np.append(
            np.log(np.maximum(weight, 1e-300) / np.maximum(proposal, 1e-300)), 0.0
        )
        self.planned: list[Ints] = []

    def _plan(self) -> None:
        """The moves of some iterations. Nodes take turns, which mixes faster than drawing lots."""
        rng, tuning, rates = self.chain.rng, self.tuning, self.tuning.rates[:CHANCES]
        turns, parts = int(np.clip(50_000 / (rates.sum() + 1), 1, 256)), [np.zeros((0, 3), int)]
        for sort in np.flatnonzero(rates).tolist():
            turn, within = spread((rates[sort] + rng.random(turns)).astype(np.int64))
            weights = tuning.proposal if sort == FIRST_CASE else tuning.subjects[sort]
            running = np.cumsum(weights)
            if sort == FIRST_CASE:
                share = rng.random(len(turn))
            else:
                each_round = min(rates[sort], running[-1] / weights.max())
                share = (rng.random(turns)[turn] + within / each_round) % 1
            subject = np.searchsorted(running, share * running[-1], "right")
            parts.append(np.column_stack([turn, np.full(len(turn), sort), subject]))
        rows = np.concatenate(parts)
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        ends = np.searchsorted(rows[:, 0], np.arange(1, turns))
        self.planned = np.split(np.ascontiguousarray(rows[:, 1:]), ends)

    def make(self) -> None:
        if not self.tuning.rates.any():
            return
        if not self.planned:
            self._plan()
        chain = self.chain
        chain.assign(CAUSES)
        for _ in range(int(self.tuning.rates[CHANCES] + chain.rng.random())):
            self._move_chances()
        chain.replay.chances[:] = chain.state.chances
        self._make(self.planned.pop())

    def _move_chances(self) -> None:
        chain, tuning, logits = self.chain, self.tuning, self.chain.logits.copy()
        change = tuning.step @ chain.rng.standard_normal(len(self.fitted))
        logits[self.fitted] += change * tuning.scale * 4 ** (chain.rng.random() - 0.5)
        chain.work += 3 * CALL
        if np.abs(logits).max() > FARTHEST:
            return
        self.odds[-1] = _log_prior(chain.priors, logits) - _log_prior(chain.priors, chain.logits)
        chain.replay.chances[:] = chain.values(logits)
        accepted = self.scores[CHANCES, replay.ACCEPTED]
        self._make(np.array([[CHANCES, 0]]))
        if self.scores[CHANCES, replay.ACCEPTED] > accepted:
            chain.logits[:] = logits

    def _make(self, planned: Ints) -> None:
        self.mover(planned, self.runner.candidates, self.odds, self.scores)


def _log_prior(priors: Array, logits: Floats) -> float:
    alpha, beta = priors["alpha"], priors["beta"]
    return float(alpha @ logits - (alpha + beta) @ np.log1p(np.exp(logits)))


def _infections(chain: Chain) -> Array:
    episodes = chain.state.episodes[:-1]
    node, number = np.nonzero(episodes["infected"] < NEVER)
    rows = np.zeros(len(node), INFECTION)
    rows["node"] = node
    for source, names in (
        (episodes, ("infected", "infectious", "recovered")),
        (chain.blame.causes, ("source", "kind")),
    ):
        for name in names:
            rows[name] = source[name][node, number]
    return rows

"""Run one chain for some iterations. This is the task that threads and workers are given."""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.kernels.posterior import blame, moves
from sirneo.kernels.posterior.answer import Histories
from sirneo.kernels.posterior.blame import CAUSES, MOST_SHARES, SHARES, TALLY, Sums
from sirneo.kernels.posterior.chain import CALL, Chain, Position, first_cases
from sirneo.kernels.posterior.chances import FARTHEST
from sirneo.kernels.posterior.moves import CHANCES, FIRST_CASE, REGRAFT, make_moves
from sirneo.kernels.posterior.problem import Problem
from sirneo.kernels.posterior.records import INFECTION, NEVER
from sirneo.kernels.posterior.simulation import as_histories
from sirneo.kernels.posterior.start import find_start
from sirneo.kernels.posterior.sweep import Marginals
from sirneo.kernels.posterior.tally import PAIR, Tally, by_kind, merged
from sirneo.kernels.posterior.tuning import CYCLE, Tuning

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

    `risk` is a sum over the iterations. `allowed` says that the last history is a possible one.
    """

    position: Position
    tally: Tally
    risk: Floats
    counts: Floats
    logits: Floats
    histories: Histories
    scores: Floats
    sweep_work: float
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
        orders = [free[(turn + free) % tuning.period[free] == 0] for turn in range(CYCLE)]
        replays = _Replays(self, chain, tuning)
        counts, logits = (
            np.zeros((task.iterations, 4)),
            np.zeros((task.iterations, len(chain.logits))),
        )
        pairs, kept, sweep_work, is_fitted = np.zeros(0, PAIR), [], 0.0, bool(model.fitted)
        for turn in range(task.iterations):
            if stop[0]:
                break
            before = chain.work
            chain.sweep(orders[turn % CYCLE], marginals=marginals)
            sweep_work += chain.work - before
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
            if task.keep and (turn + 1) % task.keep == 0:
                kept.append((_infections(chain), chain.state.chances.copy(), chain.state.drawn[0]))
        pairs = merged(pairs, sums.shares[: chain.blame.counts[SHARES]])
        shares = by_kind(
            problem.layout.kinds, sums.by_kind, len(model.p), len(model.stays.place_type)
        )
        tally = Tally(
            task.iterations,
            marginals.times,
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
            marginals.risk,
            counts,
            logits[:, model.fitted],
            histories,
            replays.scores,
            sweep_work,
            chain.work + replays.scores[:, moves.COST].sum(),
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
        self.paths = chain.paths(tuning.guide.copy(), tuning.width)
        self.scores, self.fitted = np.zeros((moves.SORTS, 4)), runner.problem.model.fitted
        weight, proposal = runner.problem.model.first_case.weight, tuning.proposal
        self.odds = np.append(
            np.log(np.maximum(weight, 1e-300) / np.maximum(proposal, 1e-300)), 0.0
        )
        self.planned: list[Ints] = []

    def _plan(self) -> None:
        rng, rates = self.chain.rng, self.tuning.rates
        turns = int(np.clip(50_000 / rates.sum(), 1, 256))
        counts = (rates + rng.random((turns, len(rates)))).astype(np.int64)
        turn, sort = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(rates))
        subject = _draw(rng, self.tuning.roots, len(sort))
        for which, weight in ((REGRAFT, None), (FIRST_CASE, self.tuning.proposal)):
            if count := int((sort == which).sum()):
                drawn = (
                    rng.choice(self.runner.anchors, count)
                    if weight is None
                    else _draw(rng, weight, count)
                )
                subject[sort == which] = drawn
        order = np.argsort(turn + np.where(sort == CHANCES, 0, rng.uniform(0.1, 0.9, len(sort))))
        self.planned = np.split(
            np.column_stack([sort, subject])[order], np.cumsum(counts.sum(axis=1))[:-1]
        )

    def make(self) -> None:
        if not self.tuning.rates.any():
            return
        if not self.planned:
            self._plan()
        chain, planned, logits = self.chain, self.planned.pop(), self.chain.logits
        chain.replay.chances[:] = chain.state.chances
        if len(planned) and planned[0, 0] == CHANCES:
            logits = logits.copy()
            change = self.tuning.step @ chain.rng.standard_normal(len(self.fitted))
            logits[self.fitted] += change * self.tuning.scale * 4 ** (chain.rng.random() - 0.5)
            self.odds[-1] = _log_prior(chain.priors, logits) - _log_prior(
                chain.priors, chain.logits
            )
            chain.replay.chances[:] = chain.values(np.clip(logits, -FARTHEST, FARTHEST))
            chain.work += 3 * CALL
        accepted = self.scores[CHANCES, moves.ACCEPTED]
        chain.assign(CAUSES)
        make_moves(
            chain.layout,
            chain.state,
            chain.replay,
            self.paths,
            planned,
            self.runner.candidates,
            self.odds,
            self.scores,
        )
        if self.scores[CHANCES, moves.ACCEPTED] > accepted:
            chain.logits[:] = logits
        chain.work += 2 * CALL
        chain.widen_queue()


def _draw(rng: np.random.Generator, weights: Floats, count: int) -> Ints:
    running = np.cumsum(weights)
    return np.searchsorted(running, rng.random(count) * running[-1], "right")


def _log_prior(priors: Array, logits: Floats) -> float:
    if np.abs(logits).max() > FARTHEST:
        return -np.inf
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

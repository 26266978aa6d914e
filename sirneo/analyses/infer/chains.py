"""The posterior of a model: exactly, or by chains that run until they have converged."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from sirneo.analyses.infer.batches import Batches
from sirneo.analyses.infer.diagnostics import LEAST_ESS
from sirneo.errors import InputError, OutOfReachError
from sirneo.kernels.posterior.answer import Posterior
from sirneo.kernels.posterior.chain import Position
from sirneo.kernels.posterior.exact.solving import exact_posterior
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.posterior.problem import Problem, pose
from sirneo.kernels.posterior.records import NEVER
from sirneo.kernels.posterior.stretch import Runner, Stretch, Task
from sirneo.kernels.posterior.tuning import CYCLE, first_tuning, retuned
from sirneo.running import feedback
from sirneo.running.budget import DEFAULT_SECONDS, Budget
from sirneo.running.sampling import Sampling, available_cores

METHODS = ("auto", "exact", "mcmc")
CHAINS = 4
TOLERANCE = 0.01
# What `auto` spends on an exact answer before it prefers chains.
_EXACT_SECONDS = 5.0
# A budget's seconds are those of two cores. Work is counted in about nanoseconds.
_WORK_A_SECOND = 2e9
_LONGEST_DEFAULT = 540.0
_TASK_WORK = 4e9
_FIRST_BATCH = 4 * CYCLE
_WARM_UP_SHARE = 0.25
# Times and infectors are not watched, so cheap chains go on to this many draws for their sake.
_AMPLE_DRAWS, _AMPLE_SHARE = 4_000, 0.05
_PERCENT = 100


def posterior(
    model: Model,
    method: str = "auto",
    sampling: Sampling | None = None,
    budget: Budget | None = None,
) -> Posterior:
    """Without a `budget`, large models get more time than small ones.

    `sampling.runs` fixes the number of draws instead, whatever the diagnostics say.
    """
    if method not in METHODS:
        raise InputError(f"--method is {method!r}; it must be one of {', '.join(METHODS)}.")
    sampling = sampling or Sampling()
    if method == "exact" or (method == "auto" and not sampling.runs):
        limits = budget or Budget()
        if method == "auto" and not model.chained:
            limits = replace(limits, seconds=min(limits.seconds, _EXACT_SECONDS))
        try:
            return exact_posterior(model, limits, sampling.seed)
        except OutOfReachError:
            if method == "exact":
                raise
    return run_chains(pose(model), sampling, budget)


def run_chains(problem: Problem, sampling: Sampling, budget: Budget | None) -> Posterior:
    layout = problem.layout
    usual = np.clip(
        (len(layout.links) + 10 * len(layout.stays)) / 5_000, DEFAULT_SECONDS, _LONGEST_DEFAULT
    )
    allowed = _WORK_A_SECOND * (budget.seconds if budget else float(usual))
    with _workers(Runner(problem), sampling) as (submit, check):
        chains = _Chains(problem, sampling.seed, submit, check)
        if sampling.runs:
            each = -(-int(sampling.runs) // CHAINS)
            chains.warm_up(np.inf, max(each // 8, 3 * CYCLE))
            return chains.fixed(each, sampling.tolerance or TOLERANCE)
        warmed = chains.warm_up(allowed * _WARM_UP_SHARE, NEVER)
        return chains.until_converged(allowed, warmed, sampling.tolerance or TOLERANCE)


class _Chains:
    def __init__(
        self, problem: Problem, seed: int, submit: Callable[[Task], Any], check: Callable[[], None]
    ) -> None:
        self.problem, self.seed, self.submit, self.check = problem, seed, submit, check
        self.tuning = first_tuning(problem)
        self.positions: list[Position | None] = [None] * CHAINS
        self.rounds, self.work = 0, 0.0
        # A large model does not fit the processor's caches.
        self.slowness = 1 + min(len(problem.layout.links) / 4e6, 1)
        # The work of one iteration of every chain.
        self.pace = CHAINS * _TASK_WORK

    def _round(self, iterations: int, keep: int) -> list[Stretch]:
        finished: SimpleQueue[Any] = SimpleQueue()
        futures = []
        for chain, position in enumerate(self.positions):
            key = self.seed, chain, self.rounds
            futures.append(self.submit(Task(key, position, self.tuning, iterations, keep)))
            futures[-1].add_done_callback(finished.put)
        for future in futures:
            while not future.done():
                try:
                    finished.get(timeout=0.2)
                except Empty:
                    self.check()
            future.result()
        stretches: list[Stretch] = [future.result() for future in futures]
        self.positions = [stretch.position for stretch in stretches]
        work = self.slowness * sum(stretch.work for stretch in stretches)
        self.rounds, self.work, self.pace = self.rounds + 1, self.work + work, work / iterations
        return stretches

    def _batch(self, batches: Batches, advance: feedback.Advance) -> None:
        """A batch is cut into tasks of a few seconds at most."""
        length, keep = batches.length, batches.keep
        while length % (2 * CYCLE) == 0 and length * self.pace > CHAINS * _TASK_WORK:
            length //= 2
        batches.open()
        for done in range(length, batches.length + 1, length):
            batches.add(
                self._round(length, keep if keep <= length else length * (done % keep < length))
            )
            advance(length * CHAINS)

    def warm_up(self, allowed: float, most: int) -> int:
        """Tune, in ever longer stretches, until the chains roughly agree. Nothing is kept."""
        length, done = CYCLE, 0
        with feedback.progress("Warming up") as advance:
            while True:
                batches = Batches(self.problem, self.tuning, length, keeps=False)
                self._batch(batches, advance)
                done += length
                latest = max(_latest(position) for position in self.positions if position)
                agree = batches.roughly_agree()
                harder = not agree and length >= _FIRST_BATCH
                lessons = batches.lessons(latest)
                self.tuning = retuned(self.problem, self.tuning, lessons, harder=harder)
                spent = self.work + 2 * length * self.pace > allowed or done + 2 * length > most
                is_long = length >= (16 * CYCLE if self.work < _TASK_WORK / 4 else _FIRST_BATCH)
                if spent or (agree and is_long):
                    return done
                length *= 2

    def fixed(self, each: int, tolerance: float) -> Posterior:
        batches = Batches(self.problem, self.tuning, CYCLE * -(-each // (8 * CYCLE)))
        with feedback.progress("Running chains", 8 * batches.length * CHAINS) as advance:
            for _ in range(8):
                self._batch(batches, advance)
        return batches.posterior(tolerance)

    def until_converged(self, allowed: float, warmed: int, tolerance: float) -> Posterior:
        length = _FIRST_BATCH
        while length < warmed / 8:
            length *= 2
        while length > CYCLE and 8 * length * self.pace > allowed - self.work:
            length //= 2
        batches = Batches(self.problem, self.tuning, length)
        rng, shown = np.random.default_rng(self.seed), 0.0
        # The iterations after which the run is expected to end.
        goal = (allowed - self.work) / self.pace
        with feedback.progress("Running chains", _PERCENT) as advance:

            def show(draws: float) -> None:
                nonlocal shown
                share = min(batches.iterations / max(goal, 1), 0.99) * _PERCENT
                advance(max(share - shown, 0))
                shown = max(share, shown)

            while True:
                self._batch(batches, show)
                if len(batches) < 8:
                    continue
                diagnostics, widest = batches.diagnose(tolerance)
                batches.shorten(rng)
                done, left = diagnostics.draws, (allowed - self.work) / self.pace
                needed = done * (widest / tolerance) ** 2
                # A tolerance that the budget cannot reach is no reason to spend all of it.
                wanted = max(needed if needed < done + left else 0, self._ample(allowed, done))
                if left < batches.length or (diagnostics.converged and done >= wanted):
                    advance(_PERCENT - shown)
                    return batches.posterior(tolerance)
                mixed = done * max(2 * LEAST_ESS / diagnostics.ess, 1.2)
                goal = min(max(wanted, mixed), done + left)

    def _ample(self, allowed: float, done: int) -> float:
        return min(_AMPLE_DRAWS / CHAINS, done + (allowed * _AMPLE_SHARE - self.work) / self.pace)


def _latest(position: Position) -> int:
    steps = position.episodes["infected"]
    return int(steps[steps < NEVER].max(initial=1))


@contextmanager
def _workers(
    runner: Runner, sampling: Sampling
) -> Iterator[tuple[Callable[[Task], Any], Callable[[], None]]]:
    """How to submit a task, and how to learn that waiting for it cannot help."""
    if sampling.cluster is not None:
        from sirneo.running.cluster import cluster_workers

        with cluster_workers(runner, sampling.cluster) as workers:
            yield workers.submit, workers.check
        return
    # The kernels of a tiny model return so soon that threads would only wait for one another.
    is_tiny = len(runner.free) < 40 and len(runner.problem.layout.links) < 4_000
    pool = ThreadPoolExecutor(1 if is_tiny else min(sampling.threads or available_cores(), CHAINS))
    stop = np.zeros(1, dtype=np.bool_)
    try:
        yield (lambda task: pool.submit(runner, task, stop)), (lambda: None)
    finally:
        stop[0] = True
        pool.shutdown(wait=False, cancel_futures=True)

"""What the chains have found so far, in batches of equal length."""

import numpy as np

from sirneo.analyses.infer.diagnostics import Proportions, problems, proportions, summarise
from sirneo.basics.arrays import Floats
from sirneo.kernels.posterior.answer import Diagnostics, Histories, Posterior, Summary
from sirneo.kernels.posterior.chain import first_cases
from sirneo.kernels.posterior.problem import Problem
from sirneo.kernels.posterior.records import NEVER
from sirneo.kernels.posterior.stretch import Stretch
from sirneo.kernels.posterior.tally import Tally, assemble
from sirneo.kernels.posterior.tuning import Lessons, Tuning

_MOST_BATCHES = 16
_SIZE, _UNDETECTED, _TIMING, _FIRST_CASE, _LOGITS = range(5)
# Histories from a batch of one chain, and nodes × histories in all, at most.
_KEPT, _KEPT_CELLS = 32, 20_000_000


def _halved(histories: Histories, rng: np.random.Generator) -> Histories:
    pairs = np.arange(0, histories.outbreaks - 1, 2)
    return histories.take(pairs + rng.integers(2, size=len(pairs)))


class Batches:
    """Each chain's `length` iterations make a batch. One history in `keep` is kept."""

    def __init__(self, problem: Problem, tuning: Tuning, length: int, keeps: bool = True) -> None:
        self.problem, self.tuning, self.length = problem, tuning, length
        kept = min(max(_KEPT_CELLS // (64 * problem.model.nodes), 1), _KEPT)
        self.keep = -(-length // kept) if keeps else 0
        self.risks: list[Floats] = []
        self.traces: list[Floats] = []
        self.histories: list[list[Histories]] = []
        self.tally: Tally | None = None
        self.scores, self.sweep_work, self.flips, self.allowed = np.zeros(1), 0.0, 0.0, True

    def __len__(self) -> int:
        return len(self.risks)

    @property
    def iterations(self) -> int:
        return sum(trace.shape[1] for trace in self.traces)

    def open(self) -> None:
        self.risks.append(np.zeros(1))

    def add(self, stretches: list[Stretch]) -> None:
        self.risks[-1] = self.risks[-1] + np.array([stretch.risk for stretch in stretches])
        self.traces.append(np.array([np.hstack([each.counts, each.logits]) for each in stretches]))
        self.histories = self.histories or [[] for _ in stretches]
        for stretch, kept in zip(stretches, self.histories, strict=True):
            kept.append(stretch.histories)
            self.scores = self.scores + stretch.scores
            self.sweep_work += stretch.sweep_work
            self.flips += stretch.flips
            self.allowed &= stretch.allowed
        tallies = [stretch.tally for stretch in stretches]
        self.tally = Tally.total([self.tally, *tallies] if self.tally else tallies)

    def shorten(self, rng: np.random.Generator) -> None:
        """When there are many batches, join them in pairs, and keep half of the histories."""
        if len(self) == _MOST_BATCHES:
            self.risks = [self.risks[at] + self.risks[at + 1] for at in range(0, _MOST_BATCHES, 2)]
            self.length, self.keep = 2 * self.length, 2 * self.keep
            joined = map(Histories.joined, self.histories)
            self.histories = [[_halved(each, rng)] for each in joined]

    @property
    def trace(self) -> Floats:
        self.traces = [np.concatenate(self.traces, axis=1)]
        return self.traces[0]

    def lessons(self, latest: int) -> Lessons:
        """`latest` is the last step in which any chain now has an infection."""
        assert self.tally
        draws, trace = self.tally.draws, self.trace
        return Lessons(
            self.tally.times / draws,
            self.scores,
            self.sweep_work / draws,
            self.flips / draws,
            trace[:, :, _LOGITS:],
            trace[:, :, _FIRST_CASE].astype(np.int64).ravel(),
            latest,
        )

    def roughly_agree(self) -> bool:
        trace = self.trace
        columns = [_SIZE, _TIMING, *range(_LOGITS, trace.shape[2])]
        return all(summarise(trace[:, :, column]).rhat < 1.1 for column in columns)

    def _fitted(self) -> dict[str, Summary]:
        model, trace, found = self.problem.model, self.trace, {}
        for column, index in enumerate(model.fitted, start=_LOGITS):
            name, low, high, _, _ = model.chances[index]
            found[name] = summarise(low + (high - low) / (1 + np.exp(-trace[:, :, column])))
        return found

    def _proportions(self) -> tuple[Proportions, Proportions]:
        """Of the nodes' risks, and of the first cases."""
        problem, drawn = self.problem, self.trace[:, :, _FIRST_CASE].astype(np.int64)
        known = problem.ill | (problem.layout.nodes["first"][:-1] == NEVER)
        cases = problem.model.cases
        known[cases.node[cases.step <= problem.model.until]] = True
        risk = proportions(np.stack(self.risks, axis=1) / self.length, drawn.size, known)
        weight = problem.model.first_case.weight
        visits = np.zeros((len(drawn), len(self), len(weight)))
        if len(weight):
            chain, turn = np.indices(drawn.shape)
            np.add.at(visits, (chain, turn // self.length, drawn), 1 / self.length)
        barred = (weight == 0) | np.append(problem.spared, False)[first_cases(problem)[:, 0]]
        return risk, proportions(visits, drawn.size, barred | (len(weight) == 1))

    def diagnose(self, tolerance: float) -> tuple[Diagnostics, float]:
        """Also half the width of the widest interval of a risk."""
        trace, (risk, first) = self.trace, self._proportions()
        watched = {"the size": summarise(trace[:, :, _SIZE])} | self._fitted()
        nodes = first_cases(self.problem)[:, 0]
        disputed = np.union1d(np.flatnonzero(risk.disputed), nodes[first.disputed & (nodes >= 0)])
        found = problems(watched, summarise(trace[:, :, _TIMING]), len(disputed))
        if not self.allowed:
            found += ("the observations are too unlikely under this model to compute with",)
        widest = max(float((each.high - each.low).max(initial=0)) / 2 for each in (risk, first))
        return Diagnostics(
            chains=len(trace),
            draws=trace.shape[1],
            rhat=max(each.rhat for each in watched.values()),
            ess=min(each.ess for each in watched.values()),
            disputed=disputed.astype(np.int32),
            precise=widest <= tolerance,
            problems=found,
        ), widest

    def posterior(self, tolerance: float) -> Posterior:
        assert self.tally
        (risk, first_case), trace = self._proportions(), self.trace
        unseen = risk.mean[~self.problem.layout.nodes["detected"][:-1]]
        return assemble(
            self.problem,
            self.tally,
            self.tuning.width,
            Histories.joined([part for kept in self.histories for part in kept]),
            risk[:3],
            first_case[:3],
            size=summarise(trace[:, :, _SIZE])._replace(mean=float(risk.mean.sum())),
            undetected=summarise(trace[:, :, _UNDETECTED])._replace(mean=float(unseen.sum())),
            fitted=self._fitted(),
            diagnostics=self.diagnose(tolerance)[0],
        )

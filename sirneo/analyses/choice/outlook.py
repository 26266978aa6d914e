"""The future of an outbreak that is under way."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sirneo.analyses.choice.draws import Draws, means_by_draw
from sirneo.analyses.choice.known import chains_of, converged, moment
from sirneo.analyses.common.work import Work
from sirneo.basics.arrays import Ints
from sirneo.kernels.posterior.answer import Histories
from sirneo.kernels.posterior.model import Model
from sirneo.kernels.posterior.simulation import Simulator, simulate
from sirneo.outbreak.general import Outbreak
from sirneo.running.sampling import DEFAULT_RUNS

# The runs that judge a choice are numbered from here, far from those that made it.
FRESH_RUNS = 2**40
# Only the chains' draws are used, and these are thinned, so their own risks need not be precise.
_CHAIN_TOLERANCE = 0.02
_MOST_CELLS, _FEWEST_DRAWS = 20_000_000, 256


class Pasts(NamedTuple):
    """A choice is judged on other draws than it was made on, from other chains.

    `chains` is the number in each half, or 0 where the draws are independent.
    """

    searched: Histories
    judged: Histories
    chains: int


class Horizon(NamedTuple):
    """The present and the end of the forecast, in words."""

    now: str
    end: str


@dataclass(frozen=True)
class Outlook:
    """`outbreak` ends at the present, and `future` goes on."""

    outbreak: Outbreak
    future: Model
    work: Work

    @property
    def now(self) -> int:
        return self.outbreak.model.until

    @property
    def horizon(self) -> Horizon:
        return Horizon(moment(self.outbreak, self.now), moment(self.outbreak, self.future.until))

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator.of(self.future)

    @cached_property
    def pasts(self) -> Pasts:
        model, sampling = self.outbreak.model, self.work.sampling
        runs = int(sampling.runs or DEFAULT_RUNS)
        if self.outbreak.seen is None:
            count = min(runs, max(_MOST_CELLS // model.nodes, _FEWEST_DRAWS))
            draws, chains = simulate(model, sampling.seed, 2 * count), 0
        else:
            tolerance = min(sampling.tolerance or 1, _CHAIN_TOLERANCE)
            sampling = replace(sampling, runs=None, tolerance=tolerance, rng_seed=sampling.seed)
            method = "exact" if self.work.method == "exact" else "auto"
            posterior = converged(self.outbreak, method, sampling, self.work.budget)
            draws, chains = posterior.histories, chains_of(posterior)
        half = draws.outbreaks // 2
        # Few runs take their draws from all along the chains.
        kept = np.linspace(0, half, min(half, runs) if chains else half, endpoint=False)
        halves = (draws.take(start + kept.astype(np.int64)) for start in (0, half))
        return Pasts(next(halves), next(halves), chains // 2)

    def searched(self) -> Simulator:
        return self.simulator.onward(self.pasts.searched, self.now)

    def judged(self) -> Simulator:
        return self.simulator.onward(self.pasts.judged, self.now)

    def draws(self, by_past: Ints, runs: int) -> list[Draws]:
        """For each column of sums over the judged runs."""
        return [
            Draws(each, self.pasts.chains) for each in means_by_draw(by_past, FRESH_RUNS, runs).T
        ]

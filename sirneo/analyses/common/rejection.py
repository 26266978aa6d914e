"""Sampling that keeps the runs which fit the evidence, and goes on until there are enough."""

import math

from sirneo.errors import InputError
from sirneo.running.sampling import DEFAULT_RUNS, Sampled, Sampling, sample
from sirneo.running.workers import Sampler, add_counts
from sirneo.values.intervals import widest_side

FEWEST_FITTING_RUNS = 30
# When impatient, it must find so many runs in this share of its usual search.
_PROMISING, _TRIAL = 10, 1 / 30


class UnlikelyEvidenceError(InputError):
    """Too few runs fit the evidence."""


def sample_fitting(
    sampler: Sampler, options: Sampling, *, arcs: int, first: int, watched: str, impatient: bool
) -> Sampled:
    """Runs are numbered from `first`, and a tolerance applies to the counts named `watched`."""
    # How long to look for runs that fit, when the user has not said.
    patience = min(max(10**11 // (arcs + 1), DEFAULT_RUNS), 10**7)
    trial = max(int(patience * _TRIAL), DEFAULT_RUNS)

    def give_up_if_hopeless(sampled: Sampled) -> None:
        if impatient and sampled.runs >= trial and _fitting(sampled) < _PROMISING:
            require_fitting(sampled)

    def half_width(sampled: Sampled) -> float:
        give_up_if_hopeless(sampled)
        if sampled.runs >= patience:
            require_fitting(sampled)
        if (fitting := _fitting(sampled)) < FEWEST_FITTING_RUNS:
            return math.inf
        return widest_side(sampled.counts[watched], fitting)

    sampled = sample(sampler, options, half_width, first=first)
    if options.runs is not None or options.tolerance is not None:
        return sampled
    give_up_if_hopeless(sampled)
    if impatient and _fitting(sampled) < _PROMISING:
        give_up_if_hopeless(sample(sampler, options, first=first, default_runs=trial))
    wanted = min(DEFAULT_RUNS * sampled.runs // max(_fitting(sampled), 1), patience)
    if wanted <= sampled.runs:
        return sampled
    first += -(-sampled.runs // sampler.block) * sampler.block
    more = sample(sampler, options, first=first, default_runs=wanted - sampled.runs)
    add_counts(sampled.counts, more.counts)
    return Sampled(sampled.counts, wanted)


def _fitting(sampled: Sampled) -> int:
    return int(sampled.counts["sizes"].sum())


def require_fitting(sampled: Sampled) -> None:
    if (fitting := _fitting(sampled)) < FEWEST_FITTING_RUNS:
        raise UnlikelyEvidenceError(
            f"Only {fitting} of {sampled.runs:,} runs fit the evidence, and an estimate needs "
            f"{FEWEST_FITTING_RUNS}. The evidence is {'' if fitting else 'impossible or '}too "
            "unlikely under this model: check --p and the cases, give fewer test results, or "
            "raise --runs."
        )

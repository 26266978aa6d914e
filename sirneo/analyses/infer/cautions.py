"""Warnings where the observations cannot carry what is asked of them."""

import math

from sirneo.kernels.posterior.answer import Posterior
from sirneo.kernels.posterior.model import Chance, Model

# A posterior this wide beside its prior, and this near it, has learnt little.
_BARELY_NARROWER, _BARELY_MOVED = 0.8, 0.5


def prior_moments(chance: Chance) -> tuple[float, float]:
    """Its mean and standard deviation."""
    share, width = chance.alpha / (chance.alpha + chance.beta), chance.high - chance.low
    variance = share * (1 - share) / (chance.alpha + chance.beta + 1)
    return chance.low + width * share, width * math.sqrt(variance)


def cautions(model: Model, found: Posterior) -> list[str]:
    warnings, unlearnt = [], []
    if model.tests.positive.all() and model.onsets is None:
        warnings.append(
            "Warning: nothing negative was seen. Positives alone cannot tell how far it has "
            "spread or how large p is: add the negative results, if there are any."
        )
    for chance in (model.chances[index] for index in model.fitted):
        (mean, sd), learnt = prior_moments(chance), found.fitted[chance.name]
        if learnt.sd > _BARELY_NARROWER * sd and abs(learnt.mean - mean) < _BARELY_MOVED * sd:
            unlearnt.append(chance.name)
    if unlearnt:
        warnings.append(
            f"Warning: the observations say little about {', '.join(unlearnt)}: what is shown is "
            "mostly the prior, and the other numbers depend on it."
        )
    return warnings

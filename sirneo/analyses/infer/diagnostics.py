"""Whether chains have converged, and how far their averages can be trusted.

R-hat and the effective size are those of Vehtari et al. (2021): split, and on normalised ranks.
"""

from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Flags, Floats
from sirneo.kernels.posterior.answer import Summary

RHAT_LIMIT = 1.01
LEAST_ESS = 400
# Chains plainly disagree on a node if their risks are this far apart, and its R-hat is this high.
_APART, _NODE_RHAT = 0.2, 1.1
# The upper 5% point of F(3, 28), and the 97.5% points of Student's t for 3 and for 28 degrees.
_UNUSUAL, _T_CHAINS, _T_BATCHES = 2.95, 3.182, 2.048


class Proportions(NamedTuple):
    mean: Floats
    low: Floats
    high: Floats
    disputed: Flags


def summarise(draws: Floats) -> Summary:
    """`draws` is (chains, draws)."""
    low, high = np.quantile(draws, [0.025, 0.975], method="inverted_cdf").tolist()
    mean, sd = float(draws.mean()), float(draws.std())
    if draws.min() == draws.max():
        return Summary(mean, 0.0, mean, mean, draws, 0.0, 1.0, float(draws.size))
    half = draws.shape[1] // 2
    split = np.concatenate([draws[:, :half], draws[:, -half:]])
    ranks, folded = _normal_ranks(split), _normal_ranks(np.abs(split - np.median(split)))
    error = float(sd / np.sqrt(effective_size(split)))
    rhat = max(_rhat(ranks), _rhat(folded))
    return Summary(mean, sd, low, high, draws, error, rhat, effective_size(ranks))


def _normal_ranks(draws: Floats) -> Floats:
    from scipy.special import ndtri

    _, which, counts = np.unique(draws, return_inverse=True, return_counts=True)
    ranks = np.cumsum(counts) - (counts - 1) / 2
    return np.asarray(ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[which].reshape(draws.shape))


def _rhat(draws: Floats) -> float:
    within, between = draws.var(axis=1, ddof=1).mean(), draws.mean(axis=1).var(ddof=1)
    if within < 1e-20:
        return 1.0 if between < 1e-20 else float("inf")
    return float(np.sqrt(1 - 1 / draws.shape[1] + between / within))


def effective_size(draws: Floats) -> float:
    """By Geyer's initial monotone sequence. Chains that differ count as correlation."""
    length = draws.shape[1]
    spectrum = np.fft.rfft(draws - draws.mean(axis=1, keepdims=True), 2 * length)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[:, :length].mean(axis=0) / length
    variance = covariance[0] + draws.mean(axis=1).var(ddof=1)
    if variance == 0:
        return float(draws.size)
    correlation = 1 - (covariance[0] - covariance) / variance
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum() - 1
    return float(draws.size / max(time, 1.0))


def proportions(batches: Floats, draws: int, known: Flags) -> Proportions:
    """Chances from their means in batches, (chains, batches, items), over `draws` draws in all.

    The error is that of the batches, or that of whole chains where they differ by more. `known`
    items are 0 or 1 for certain. The others allow for states too rare to have been visited.
    """
    chains = np.clip(batches.mean(axis=1), 0, 1)
    mean = np.where(known, np.rint(chains.mean(axis=0)), chains.mean(axis=0))
    within = batches.var(axis=(0, 1), ddof=1) / (batches.shape[0] * batches.shape[1])
    between = chains.var(axis=0, ddof=1) / len(chains)
    points = np.where(between > _UNUSUAL * within, _T_CHAINS, _T_BATCHES)
    reach = points**2 * np.maximum(within, between)
    # Wilson's interval, at the number of independent draws that would give this error.
    pull = reach / np.maximum(mean * (1 - mean), 1e-12)
    centre, half = (mean + pull / 2) / (1 + pull), np.sqrt(reach + pull * pull / 4) / (1 + pull)
    low = np.where(known, mean, np.minimum(centre - half, mean - 3 / draws))
    high = np.where(known, mean, np.maximum(centre + half, mean + 3 / draws))
    spread = between * len(chains) > (_NODE_RHAT**2 - 1) * (chains * (1 - chains)).mean(axis=0)
    disputed = spread & (np.ptp(chains, axis=0) > _APART)
    return Proportions(mean, np.clip(low, 0, 1), np.clip(high, 0, 1), disputed)


def problems(watched: dict[str, Summary], timing: Summary, disputed: int) -> tuple[str, ...]:
    """A clause for each check that fails. `watched` is by how the quantity is spoken of."""
    found = []
    name, worst = max(watched.items(), key=lambda item: item[1].rhat)
    if not worst.rhat < RHAT_LIMIT:
        found.append(
            f"the chains disagree on {name} (R-hat {worst.rhat:.3f}, not below {RHAT_LIMIT})"
        )
    name, worst = min(watched.items(), key=lambda item: item[1].ess)
    if worst.ess < LEAST_ESS:
        found.append(f"{name} has {int(worst.ess)} effective draws, of the {LEAST_ESS} needed")
    if timing.rhat > 1.05 or timing.ess < LEAST_ESS / 4:
        found.append("the chains have not settled on when the infections happened")
    if disputed:
        found.append(f"the chains plainly disagree on {disputed:,} node{'s' * (disputed > 1)}")
    return tuple(found)

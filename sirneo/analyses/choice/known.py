"""What is known of an outbreak at its present: the posterior, the cases, and who is there."""

import numpy as np

from sirneo.analyses.infer.fitting import fit
from sirneo.basics.arrays import Flags
from sirneo.errors import OutOfReachError
from sirneo.kernels.posterior.answer import Posterior
from sirneo.kernels.posterior.model import Model, Stays
from sirneo.outbreak.general import Outbreak
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampling


def converged(
    outbreak: Outbreak, method: str, sampling: Sampling, budget: Budget | None
) -> Posterior:
    posterior = fit(outbreak, method, sampling, budget)
    if posterior.diagnostics is not None and not posterior.diagnostics.converged:
        more = "more --runs" if sampling.runs else "a larger --max-seconds"
        raise OutOfReachError(
            "What has happened so far is not known well enough to decide on: "
            f"{'; '.join(posterior.diagnostics.problems)}. Give {more}, or a number or a narrow "
            "range for what is fitted. `sirneo infer` shows how far the chains have come."
        )
    return posterior


def moment(outbreak: Outbreak, step: int) -> str:
    shown, scale = outbreak.scale.text(step), outbreak.scale
    return shown if isinstance(shown, str) else f"{'time' if scale.timed else 'step'} {shown}"


def chains_of(posterior: Posterior) -> int:
    return 0 if posterior.diagnostics is None else posterior.diagnostics.chains


def known_cases(model: Model) -> Flags:
    """Those who were given as cases, or have a positive test or an onset."""
    known = np.zeros(model.nodes, dtype=np.bool_)
    known[model.cases.node] = known[model.tests.node[model.tests.positive]] = True
    if model.onsets is not None:
        known[model.onsets.node] = True
    return known


def absent(outbreak: Outbreak, stays: Stays) -> Flags:
    """Those who have stays, but none among these that lasts to the present."""
    away = np.zeros(outbreak.network.nodes, dtype=np.bool_)
    if (given := outbreak.network.stays) is not None:
        lasting = (stays.place < outbreak.meetings.stay_places) & (
            stays.last >= outbreak.model.until
        )
        away[given.node] = True
        away[stays.node[lasting]] = False
    return away

"""An outbreak's posterior, with conflicts put in terms of the user's rows and options."""

import numpy as np

from sirneo.analyses.infer.chains import posterior
from sirneo.errors import InputError
from sirneo.kernels.posterior.answer import ImpossibleError, NoStartError, Posterior
from sirneo.kernels.posterior.model import UNDATED
from sirneo.kernels.process import NEVER
from sirneo.outbreak.general import Outbreak
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampling

_NAMED_ROWS = 6


def fit(
    outbreak: Outbreak,
    method: str = "auto",
    sampling: Sampling | None = None,
    budget: Budget | None = None,
) -> Posterior:
    try:
        return posterior(outbreak.model, method, sampling, budget)
    except (ImpossibleError, NoStartError) as conflict:
        raise InputError(_explained(outbreak, conflict)) from None


def _explained(outbreak: Outbreak, conflict: ImpossibleError | NoStartError) -> str:
    rows = [*conflict.tests, *(len(outbreak.model.tests.node) + row for row in conflict.onsets)]
    lines = [str(conflict)]
    if outbreak.seen is not None and rows:
        lines += ["In conflict:", *(f"  {outbreak.seen.described(r)}" for r in rows[:_NAMED_ROWS])]
        lines += [f"  and {len(rows) - _NAMED_ROWS:,} more"] * (len(rows) > _NAMED_ROWS)
    if remedies := _remedies(outbreak, conflict):
        lines += ["If the rows are right, these may allow them:", *(f"  {r}" for r in remedies)]
    return "\n".join(lines)


def _remedies(outbreak: Outbreak, conflict: ImpossibleError | NoStartError) -> list[str]:
    model = outbreak.model
    named = bool(conflict.tests or conflict.onsets)
    rows = np.array(conflict.tests if named else range(len(model.tests.node)), dtype=np.int64)
    positive, dated = model.tests.positive[rows], model.tests.step[rows] != UNDATED
    onsets = model.onsets is not None and (bool(conflict.onsets) or not named)
    timed = onsets or bool(dated.any())
    fixed = len(model.duration.table) == 1 and model.recovery is None
    fixed &= bool(np.min(model.duration.base) < NEVER)
    repeats = len(set(model.tests.node[rows[positive]].tolist())) < positive.sum()
    possible = [
        (positive.any(), "--specificity 0.99, if a positive test can be false"),
        (not positive.all(), "--sensitivity 0.8, if a test can miss an infection"),
        (
            model.initial is None,
            "--initial fit, if some were infected at the start or on admission",
        ),
        (
            model.outside is None and model.until < NEVER,
            "--outside fit, if infection can come from outside",
        ),
        (
            timed and "since" not in outbreak.asked,
            "--since with an earlier time, if it began sooner",
        ),
        (timed and fixed, "a drawn --duration, such as gamma:5:2, if infections vary in length"),
        (
            onsets and len(model.latency.table) == 1,
            "a drawn --latency, such as gamma:5:2, if the incubation varies",
        ),
        (repeats and not model.reinfection and not onsets, "--model sis, if infection can recur"),
    ]
    return [remedy for applies, remedy in possible if applies]

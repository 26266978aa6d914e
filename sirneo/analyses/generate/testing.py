"""Who is tested when, under a plan."""

import numpy as np

from sirneo.basics.arrays import Ints
from sirneo.errors import InputError
from sirneo.kernels.posterior.meetings import spread
from sirneo.kernels.posterior.model import UNDATED, Tests
from sirneo.kernels.process import NEVER, NO_STEPS
from sirneo.options.declaring import given
from sirneo.options.generate import TestPlan
from sirneo.outbreak.general import Outbreak
from sirneo.outbreak.transmission import probability

_USUAL_SHARE = 0.1
_MOST_CHANCES = 100_000_000


def planned_tests(outbreak: Outbreak, plan: TestPlan, seed: int, notices: list[str]) -> Tests:
    """Only those who are there are tested. Without an end, all are tested once it is over."""
    model, (start, until) = outbreak.model, outbreak.span
    rng, every = np.random.default_rng(seed), plan.get("test_every")
    asked = {name for name, value in given(plan, TestPlan).items() if value is not False}
    share = probability(plan["test_share"], "--test-share") if "test_share" in asked else 1.0
    if until >= NEVER:
        if asked - {"test_share"}:
            raise InputError("Tests at set times need an end: give --until.")
        nodes = np.flatnonzero(rng.random(model.nodes) < share)
        return _tests(nodes, np.full(len(nodes), UNDATED))
    if not outbreak.scale.stepped:
        outbreak.scale.require_steps("A plan of tests")
    if not asked:
        share = _USUAL_SHARE
        notices.append(f"No plan of tests was given, so {share:.0%} are tested in each step.")
    node, first, last = _present(outbreak)
    nodes, steps = NO_STEPS, NO_STEPS
    if asked != {"test_on_admission"}:
        apart = 1 if every is None else outbreak.scale.length(every, "--test-every", least=1)
        # The rounds count back from the end, so that the last is today's.
        latest = last - (last - until) % apart
        rounds = np.maximum((latest - first) // apart + 1, 0)
        if rounds.sum(dtype=np.float64) > _MOST_CHANCES:
            raise InputError("That plan has too many rounds of tests; give --test-every, as in 1d.")
        rows, back = spread(rounds)
        nodes, steps = _once(node[rows], latest[rows] - back * apart, start)
        tested = rng.random(len(nodes)) < share
        nodes, steps = nodes[tested], steps[tested]
    if "test_on_admission" in asked:
        if outbreak.network.stays is None:
            raise InputError("--test-on-admission needs stays.")
        nodes, steps = _once(np.append(nodes, node), np.append(steps, first), start)
    return _tests(nodes, steps)


def _present(outbreak: Outbreak) -> tuple[Ints, Ints, Ints]:
    """A node, and a first and last step: for each stay, and throughout for those who have none."""
    stays, (start, until), own = outbreak.model.stays, outbreak.span, outbreak.network.stays
    rows = stays.place < outbreak.meetings.stay_places
    always = np.setdiff1d(np.arange(outbreak.model.nodes), [] if own is None else own.node)
    return (
        np.append(stays.node[rows], always).astype(np.int64),
        np.append(np.maximum(stays.first[rows], start), np.full(len(always), start)),
        np.append(stays.last[rows], np.full(len(always), until)),
    )


def _once(nodes: Ints, steps: Ints, start: int) -> tuple[Ints, Ints]:
    width = int(steps.max(initial=start)) - start + 1
    keys = np.unique(nodes * width + steps - start)
    return keys // width, keys % width + start


def _tests(nodes: Ints, steps: Ints) -> Tests:
    unknown = np.zeros(len(nodes), np.bool_)
    return Tests(nodes.astype(np.int32), steps, unknown, np.zeros(len(nodes), np.int64))

"""Exact risks for any small model, at the end and over time."""

from dataclasses import replace

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.errors import OutOfReachError
from sirneo.kernels.posterior.exact.engine import Engine
from sirneo.kernels.posterior.exact.meter import Meter
from sirneo.kernels.posterior.exact.parts import last_step
from sirneo.kernels.posterior.exact.passes import Sum
from sirneo.kernels.posterior.exact.totals import Rows, add_up, totals
from sirneo.kernels.posterior.meetings import by_node, shifted
from sirneo.kernels.posterior.model import UNDATED, Model
from sirneo.kernels.process import NEVER, Marginals
from sirneo.running.budget import Budget

_INSTEAD = "monte-carlo"


def exact_marginals(model: Model, grid: Ints, budget: Budget, *, timed: bool = False) -> Marginals:
    """Averaged over the chances, and joint with the model's observations.

    `latest` is found if there is a grid, or with `timed`. Raises OutOfReachError and
    ImpossibleError.
    """
    readings = shifted(model, grid) if len(grid) or timed else None
    found = totals(Engine(model, Meter(budget, _INSTEAD), readings, blame=False))
    first, infected = found.sums[Sum.FIRST], found.sums[Sum.INFECTED]
    marginals = Marginals(np.minimum(first.by(first.node, model.nodes), 1), found.sizes)
    if readings is not None:
        marginals = marginals._replace(latest=_latest(model, found.sums[Sum.BEGUN]))
    if readings is not None and len(grid):
        cell = np.searchsorted(readings, first.detail) * model.nodes + first.node
        new = first.by(cell, (len(grid) + 1) * model.nodes).reshape(-1, model.nodes)[:-1]
        ill = infected.by(infected.detail, len(grid))
        # The number infected is a difference, whose rounding must not pass for an outbreak.
        marginals = marginals._replace(
            by_step=np.minimum(np.cumsum(new, axis=0), 1),
            infected=np.where(ill > 1e-13 * marginals.risk.sum(), ill, 0.0),
        )
    if not (len(model.tests.node) or model.onsets):
        return marginals
    if (evidence := found.grid.evidence) is None:
        raise OutOfReachError(
            "There are so many observations that their probability is too small to work with. "
            "Use `sirneo infer`, which does not need it."
        )
    return marginals.weighted(evidence)


def _latest(model: Model, begun: Rows) -> int:
    """The last step in which a node can be infected, or can recover after a set length."""
    latency, duration = (
        by_node(model, each.base)[begun.node] + len(each.table) - 1
        for each in (model.latency, model.duration)
    )
    fixed = duration < NEVER
    if model.recovery:
        fixed &= by_node(model, model.recovery.factor)[begun.node] == 0
    steps = begun.detail + np.where(fixed, latency + duration, 0)
    return int(steps[begun.value[:, 0] > 0].max(initial=1)) + model.start - 1


def exact_forecast(model: Model, future: Model, budget: Budget) -> Floats:
    """Each node's risk in `future`, which goes on from `model`, given the latter's observations."""
    entries = [future.cases.step, future.first_case.step]
    entries += [np.atleast_1d(future.initial.step)] if future.initial else []
    if (model.tests.step == UNDATED).any() and model.until + 1 in np.concatenate(entries):
        # Such a case counts as a contact in the last step observed, though no result has seen it.
        raise OutOfReachError(
            f"A case arrives just after undated results. Use --method {_INSTEAD}."
        )
    both = replace(future, assays=model.assays, tests=model.tests, onsets=model.onsets)
    engine = Engine(both, Meter(budget, _INSTEAD), None, blame=False, present=last_step(model))
    first = totals(engine).sums[Sum.FIRST]
    return np.minimum(first.by(first.node, model.nodes), 1)


def exact_risks_at(model: Model, values: Floats, budget: Budget) -> tuple[Floats, Floats]:
    """For rows of all the model's chances: the risks given the observations, as (rows, nodes),
    and the log of the observations' probability. Where that is −∞, the risks are 0.
    """
    engine = Engine(model, Meter(budget, _INSTEAD), None, blame=False)
    engine.meter.expect(engine.cost_of_sums(len(values)), 100.0 * len(values) ** 2)
    joint = engine.log_joint(values)
    evidence = np.logaddexp.reduce(joint, axis=1)
    given = np.exp(joint - np.maximum(evidence, -1e300)[:, None])
    first = add_up(engine, values, given, np.eye(len(values)))[0][Sum.FIRST]
    risk = np.zeros((model.nodes, len(values)))
    np.add.at(risk, first.node, first.value)
    return np.minimum(risk.T, 1), evidence

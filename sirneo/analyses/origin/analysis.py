"""Who most likely started it."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from sirneo.analyses.common.answer import Answer, proportions
from sirneo.analyses.common.choosing import refuse_cost
from sirneo.analyses.common.presenting import (
    evidence_fields,
    evidence_sentence,
    from_chains,
    probability_columns,
    probability_scores,
    stated,
)
from sirneo.analyses.common.solver import Solver
from sirneo.analyses.common.understood import time_notices
from sirneo.analyses.common.work import Work
from sirneo.analyses.evidence.weighing import WeighingSolver, weighed
from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.basics.promised import members
from sirneo.basics.wording import percent
from sirneo.errors import InputError
from sirneo.kernels.process import NOBODY
from sirneo.options.keywords import keywords
from sirneo.options.questions import OriginOptions
from sirneo.outbreak.scenario import Scenario, as_parameters
from sirneo.outbreak.starts import ANYONE
from sirneo.values.network import Network
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Result, Scores, highest_first, json_ids, records

# Ruling candidates out only saves work, so a few searches are enough.
_MOST_SEARCHES = 20
_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OriginResult(Result):
    """Each node's chance of having been the first case."""

    __all__ = members("probability fitting_runs")

    fitting_runs: int | None
    _posterior: Ranged[Floats]
    _evidence: Ranged[float] | None

    @property
    def probability(self) -> dict[Any, float]:
        """Each node's chance of having been the first case, given the evidence, by id."""
        return dict(zip(self.network.ids, self._posterior.value.tolist(), strict=True))

    def _order(self) -> Ints:
        return highest_first(self._posterior.value)

    def headline(self) -> list[str]:
        order, (_, low, high) = self._order(), self._posterior
        assert low is not None and high is not None
        best = int(order[0])
        chance = stated(self._posterior.at(best), self.kind, percent)
        rivals = [self.network.ids[node] for node in order[1:][high[order[1:]] >= low[best] - 1e-9]]
        verdict = f"The likeliest first case is {self.network.ids[best]}, with chance {chance}."
        if rivals:
            named = ", ".join(map(str, rivals[:_NAMED])) + " and others" * (len(rivals) > _NAMED)
            verdict = (
                f"No one first case stands out: {self.network.ids[best]} has chance {chance}, "
                f"and cannot be told apart from {named}."
            )
        return [
            verdict,
            evidence_sentence(self._evidence, self.kind, self.fitting_runs),
        ]

    def certainty(self) -> str:
        return from_chains(super().certainty(), self.method)

    def table(self) -> list[Column]:
        order = self._order()
        return [
            Column("id", "Node", json_ids(self.network, order)),
            *probability_columns("probability", "Was first", self._posterior, order, self.kind),
        ]

    def _fields(self) -> dict[str, Any]:
        return {
            **evidence_fields(self._evidence, self.fitting_runs),
            "nodes": records(self.table()),
        }

    def scores(self) -> Scores:
        return Scores("origin", probability_scores(self._posterior))


@keywords(OriginOptions)
def origin(network: Network, **options: Unpack[OriginOptions]) -> OriginResult:
    """Each node's chance of having been the one first case, given who was infected and who not.

    >>> import networkx
    >>> path = sirneo.Network.from_networkx(networkx.path_graph(3))
    >>> round(sirneo.origin(path, positive=[0, 1], negative=[2], p=0.5).probability[0], 6)
    0.5
    """
    refuse_cost("origin", options)
    solver, prior = WeighingSolver(Work.of(options), watched="drawn"), options.get("candidates")
    named = {name: options.get(name) for name in ("positive", "negative")}
    named["random_case"] = ANYONE if prior is None else prior
    scenario, share, answer = weighed(network, options, solver, _solved, **named)
    evidence = answer.evidence and Ranged(
        *(min(share * (each or 0.0), 1.0) for each in answer.evidence)
    )
    return OriginResult(
        network=scenario.network,
        method=answer.method,
        kind="exact" if answer.runs is None else "estimate",
        parameters=as_parameters(options),
        runs=answer.runs,
        rng_seed=None if answer.runs is None else solver.sampling.seed,
        notices=(*scenario.notices, *time_notices(scenario, options), *solver.work.notices),
        fitting_runs=answer.fitting_runs,
        _posterior=_by_node(answer, scenario.starts.node, scenario.network.nodes),
        _evidence=evidence,
    )


def _solved(solver: Solver, scenario: Scenario) -> tuple[Scenario, float, Answer]:
    model = scenario.model
    onsets = model is not None and model.onsets is not None and len(model.onsets.node) > 0
    tests = model is not None and model.tests.positive.any()
    if not (len(scenario.questions.positive) or tests or onsets):
        raise InputError(
            "origin needs at least one node known to have been infected: --positive, or "
            "--observations with a positive test or an onset."
        )
    scenario, share = _possible_only(scenario)
    return scenario, share, solver.solve(scenario)


def _can_explain(scenario: Scenario) -> Flags:
    """The nodes with a path to each positive that passes no negative."""
    questions, nodes = scenario.questions, scenario.network.nodes
    arcs = scenario.process.immunised(questions.negative).arcs
    backwards = csr_array(
        (np.ones(len(arcs.head)), arcs.head, arcs.indptr), (nodes, nodes)
    ).T.tocsr()
    searched = questions.positive[:_MOST_SEARCHES]
    found = [breadth_first_order(backwards, node, return_predecessors=False) for node in searched]
    return np.asarray(np.bincount(np.concatenate(found), minlength=nodes) == len(searched))


def _possible_only(scenario: Scenario) -> tuple[Scenario, float]:
    """Keep the candidates that could explain the evidence, and give their share of the prior."""
    node, _, _, cumulative = scenario.starts
    kept = node != NOBODY
    if scenario.lowered is not None:
        kept &= _can_explain(scenario)[node]
    elif scenario.model is not None and (scenario.model.initial or scenario.model.outside):
        # Others may then explain the evidence, even if the first case comes to nothing.
        return scenario, 1.0
    if not kept.any():
        raise InputError(
            "The evidence is impossible from one first case: no candidate has a path to every "
            "--positive node that avoids the --negative ones."
        )
    return scenario.drawing_from(kept), float(np.diff(cumulative, prepend=0.0)[kept].cumsum()[-1])


def _by_node(answer: Answer, drawn: Nodes, nodes: int) -> Ranged[Floats]:
    """A node may be a candidate at several times."""
    assert answer.drawn is not None

    def summed(values: Floats | None) -> Floats:
        assert values is not None
        return np.minimum(np.bincount(drawn[drawn != NOBODY], values[drawn != NOBODY], nodes), 1.0)

    chance = summed(answer.drawn.value)
    if answer.fitting_runs is None:
        return Ranged(chance, summed(answer.drawn.low), summed(answer.drawn.high))
    return proportions(np.rint(chance * answer.fitting_runs).astype(np.int64), answer.fitting_runs)

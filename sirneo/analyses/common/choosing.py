"""What `protect` and `watch` share: the request, and a result that is a list of nodes."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sirneo.analyses.common.features import features
from sirneo.analyses.common.solver import Solver
from sirneo.analyses.common.understood import time_notices
from sirneo.analyses.common.work import EXACT_OR_SAMPLED, Work
from sirneo.basics.arrays import Flags
from sirneo.basics.promised import members
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.options.choosing import ChoiceOptions
from sirneo.options.declaring import given
from sirneo.options.methods import require_honoured
from sirneo.options.outbreak import OutbreakOptions, TimedNodes
from sirneo.options.work import SamplingOptions
from sirneo.outbreak.naming import node_set
from sirneo.outbreak.scenario import Scenario, as_parameters, build_scenario
from sirneo.outbreak.starts import ANYONE
from sirneo.running.sampling import Sampling, whole_number
from sirneo.values.attributes import flags
from sirneo.values.network import Network
from sirneo.values.result import Column, Result, Scores, json_ids, records

# The runs that judge a choice are numbered from here, far from those that made it.
FRESH_RUNS = 2**40


@dataclass(frozen=True)
class Choice:
    """A checked request. `search` makes the choice, and `judge` finds what it is worth."""

    scenario: Scenario
    budget: int
    allowed: Flags
    search: Sampling
    judge: Solver
    parameters: dict[str, Any]
    notices: list[str]

    @classmethod
    def of(cls, network: Network, cases: TimedNodes | None, options: ChoiceOptions) -> "Choice":
        budget = whole_number(options["budget"], "--budget", 1, 10_000)
        # A tolerance is for the reported numbers; the search makes the usual number of runs.
        search = Sampling(**given(options, SamplingOptions) | {"tolerance": None})
        work = Work.of(_for_judge(options))
        judging = replace(work.sampling, rng_seed=search.seed)
        judge = Solver(replace(work, sampling=judging), first_run=FRESH_RUNS)
        notices, random_case = [], options.get("random_case")
        if cases is None and random_case is None:
            random_case = ANYONE
            notices.append("No cases were given, so each outbreak starts at a random node.")
        scenario = build_scenario(network, options, cases=cases, random_case=random_case)
        if work.method != "auto":
            require_honoured(work.method, features(scenario), EXACT_OR_SAMPLED)
        allowed = _allowed(scenario, options.get("candidates"))
        parameters = as_parameters({"cases": cases, **options, "random_case": random_case})
        notices += [*scenario.notices, *time_notices(scenario, options)]
        return cls(scenario, budget, allowed, search, judge, parameters, notices)

    def result_fields(self, chosen: list[int], runs: int | None) -> dict[str, Any]:
        if len(chosen) < self.budget:
            self.notices.append(
                f"Chose {count(len(chosen), 'node')} of {self.budget:,}: no other candidate "
                "added anything in the sampled outbreaks."
            )
        return {
            "network": self.scenario.network,
            "method": "exact" if runs is None else "monte-carlo",
            "kind": "exact" if runs is None else "estimate",
            "parameters": self.parameters,
            "runs": runs,
            "rng_seed": self.search.seed,
            "notices": tuple(self.notices),
            "_chosen": chosen,
        }


def _for_judge(options: ChoiceOptions) -> ChoiceOptions:
    """The search samples whatever the method, so an exact judge need not refuse its options."""
    if options.get("method") != "exact":
        return options
    return options | {"runs": None, "rng_seed": None, "cluster": None}


def refuse_cost(function: str, options: OutbreakOptions) -> None:
    if options.get("cost") is not None:
        raise InputError(f"--cost has no bearing on {function}; leave it out.")


def _allowed(scenario: Scenario, candidates: Iterable[Hashable] | None) -> Flags:
    network = scenario.network
    allowed = np.full(network.nodes, candidates is None)
    if isinstance(candidates, str) and candidates in network.attributes:
        allowed = flags(network, candidates)
    else:
        allowed[node_set(network, candidates, "candidate")] = True
    allowed[scenario.process.cases] = allowed[scenario.immune] = False
    if not allowed.any():
        raise InputError("There is no candidate to choose: known cases and the immune are not.")
    return allowed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChoiceResult(Result):
    """`kind` is that of the numbers. The choice itself is a heuristic."""

    __all__ = members("chosen")

    _chosen: list[int]

    @property
    def chosen(self) -> list[Hashable]:
        """The ids, in the order in which to take them."""
        return [self.network.ids[node] for node in self._chosen]

    def certainty(self) -> str:
        seed = f" (rng seed {self.rng_seed})" if self.runs is None else ""
        return (
            f"{super().certainty()} The choice comes from a search on runs of its own{seed}; "
            "it is a heuristic, and a better one may exist."
        )

    def _choice_columns(self) -> list[Column]:
        return [
            Column("id", "Node", json_ids(self.network, self._chosen)),
            Column("rank", "Order", list(range(1, len(self._chosen) + 1))),
        ]

    def _choice_fields(self) -> dict[str, Any]:
        return {
            "rng_seed": self.rng_seed,
            "chosen": json_ids(self.network, self._chosen),
            "nodes": records(self.table()),
        }

    def _choice_scores(self, name: str) -> Scores:
        """The gain on each chosen node, with its interval and its rank."""
        table = {column.name: column.values for column in self.table()}
        columns: dict[str, list[Any]] = {}
        for suffix, column in {"": "gain", "_low": "low", "_high": "high", "_rank": "rank"}.items():
            columns[suffix] = [None] * self.network.nodes
            for node, value in zip(self._chosen, table[column], strict=True):
                columns[suffix][node] = value
        return Scores(name, columns)

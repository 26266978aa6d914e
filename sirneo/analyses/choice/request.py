"""A checked request to `protect` or `watch`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sirneo.analyses.choice.known import known_cases
from sirneo.analyses.choice.outlook import FRESH_RUNS, Outlook
from sirneo.analyses.common.choosing import candidate_nodes, checked_budget
from sirneo.analyses.common.features import features
from sirneo.analyses.common.solver import Solver
from sirneo.analyses.common.understood import time_notices
from sirneo.analyses.common.work import EXACT_OR_SAMPLED, Work
from sirneo.basics.arrays import Flags, Floats
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.options.choosing import ChoiceOptions
from sirneo.options.declaring import given
from sirneo.options.infer import Forecasting
from sirneo.options.methods import require_honoured
from sirneo.options.outbreak import TimedNodes, WaysIn
from sirneo.options.questions import Evidence
from sirneo.options.work import SamplingOptions
from sirneo.outbreak.general import Outbreak, build_outbreak
from sirneo.outbreak.naming import require_network
from sirneo.outbreak.scenario import Scenario, as_parameters, build_scenario, scenario_of
from sirneo.outbreak.starts import ANYONE
from sirneo.running.sampling import Sampling
from sirneo.values.network import Network


@dataclass(frozen=True)
class Choice:
    """`search` makes the choice, and `judge` finds what it is worth.

    The `subject` is a whole outbreak, or the rest of one that is under way.
    """

    subject: Scenario | Outlook
    budget: int
    options: ChoiceOptions
    search: Sampling
    judge: Solver
    parameters: dict[str, Any]
    notices: list[str]

    @classmethod
    def of(
        cls,
        network: Network,
        cases: TimedNodes | None,
        options: ChoiceOptions,
        modelled: bool = False,
    ) -> "Choice":
        """With `modelled`, even a plain request gets an outbreak."""
        require_network(network)
        budget, results = checked_budget(options), given(options, Evidence)
        observed = bool(results or network.observations) or options.get("observations") is not None
        # A tolerance is for the reported numbers; the search makes the usual number of runs.
        search = Sampling(**given(options, SamplingOptions) | {"tolerance": None})
        work = _work(options, search.seed, observed)
        notices, random_case = list[str](), options.get("random_case")
        if cases is None and random_case is None and not observed and not given(options, WaysIn):
            random_case = ANYONE
            notices.append("No cases were given, so each outbreak starts at a random node.")
        starts: dict[str, Any] = {"cases": cases, "random_case": random_case}
        subject: Scenario | Outlook
        if observed or given(options, Forecasting):
            outbreak = build_outbreak(network, options, **starts, **results, inferring=True)
            notices += [*outbreak.notices, *time_notices(outbreak, options)]
            future = outbreak.future(options.get("forecast"), options.get("replay"), notices)
            subject = Outlook(outbreak, future, work)
        else:
            if modelled:
                subject = scenario_of(build_outbreak(network, options, **starts), options)
            else:
                subject = build_scenario(network, options, **starts)
            if work.method != "auto":
                require_honoured(work.method, features(subject), EXACT_OR_SAMPLED)
            notices += [*subject.notices, *time_notices(subject, options)]
        parameters = as_parameters({"cases": cases, **options, "random_case": random_case})
        judge = Solver(work, first_run=FRESH_RUNS)
        return cls(subject, budget, options, search, judge, parameters, notices)

    @property
    def outbreak(self) -> Outbreak:
        assert self.subject.outbreak is not None
        return self.subject.outbreak

    @property
    def _source(self) -> Scenario | Outbreak:
        return self.outbreak if isinstance(self.subject, Outlook) else self.subject

    @property
    def network(self) -> Network:
        return self._source.network

    @property
    def cost(self) -> Floats | None:
        return self._source.cost

    def allowed_nodes(self) -> Flags:
        allowed = candidate_nodes(self.network, self.options.get("candidates"))
        if isinstance(self.subject, Outlook):
            allowed[known_cases(self.outbreak.model)] = allowed[self.outbreak.model.immune] = False
        else:
            allowed[np.union1d(self.subject.cases, self.subject.immune)] = False
        if not allowed.any():
            raise InputError("There is no candidate to choose: known cases and the immune are not.")
        return allowed

    def result_fields(
        self, chosen: list[int], runs: int | None, noun: str = "node"
    ) -> dict[str, Any]:
        if len(chosen) < self.budget:
            self.notices.append(
                f"Chose {count(len(chosen), noun)} of {self.budget:,}: no other candidate "
                "added anything in the sampled outbreaks."
            )
        draws = None
        if isinstance(self.subject, Outlook) and runs is not None:
            draws = min(self.subject.pasts.judged.outbreaks, runs)
        return {
            "network": self.network,
            "method": "exact" if runs is None else "monte-carlo",
            "kind": "exact" if runs is None else "estimate",
            "parameters": self.parameters,
            "runs": runs,
            "rng_seed": self.search.seed,
            "notices": tuple(dict.fromkeys(self.notices)),
            "_chosen": chosen,
            "_draws": draws,
        }


def _work(options: ChoiceOptions, seed: int, observed: bool) -> Work:
    """The search samples whatever the method, and the chains have a budget whatever it is."""
    method = options.get("method", "auto")
    if method == "exact":
        work = Work.of(options | {"runs": None, "rng_seed": None, "cluster": None})
    elif method == "monte-carlo" and observed:
        work = replace(Work.of(options | {"method": "auto"}), method=method)
    else:
        work = Work.of(options)
    return replace(work, sampling=replace(work.sampling, rng_seed=seed))

"""Whom to test now."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from sirneo.analyses.choice.known import absent, converged, known_cases, moment
from sirneo.analyses.common.choosing import (
    ChoiceResult,
    candidate_nodes,
    checked_budget,
    refuse_cost,
)
from sirneo.analyses.common.presenting import amount_fields, probability_columns, stated
from sirneo.analyses.common.understood import time_notices
from sirneo.analyses.screen.choice import Screening, usual_assay, whom_to_test
from sirneo.basics.arrays import Flags
from sirneo.basics.promised import members
from sirneo.basics.wording import count, method_and_kind, suggestion
from sirneo.errors import InputError
from sirneo.kernels.posterior.model import Assay
from sirneo.kernels.process import NEVER
from sirneo.options.choosing import ScreenOptions
from sirneo.options.declaring import given, refuse_options
from sirneo.options.keywords import keywords
from sirneo.options.methods import check_method
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.options.questions import Evidence
from sirneo.options.work import SamplingOptions
from sirneo.outbreak.general import Outbreak, build_outbreak
from sirneo.outbreak.scenario import as_parameters
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampling
from sirneo.values.network import Network
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Scores


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScreenResult(ChoiceResult):
    """Whom to test, and each one's chance of turning out to be a case."""

    __all__ = members("expected_found")

    _screening: Screening
    # When the tests are made, unless nothing is dated.
    _when: str | None

    @property
    def expected_found(self) -> float:
        """The expected number of unknown cases that the tests find."""
        return self._screening.found.value

    def headline(self) -> list[str]:
        nodes, when = count(len(self._chosen), "node"), f" at {self._when}" * bool(self._when)
        found = stated(self._screening.found, self.kind)
        lines = [f"The expected number of unknown cases found by testing {nodes}{when}: {found}."]
        if learnt := self._screening.learnt:
            share = _share(min(sum(learnt), 1.0))
            lines.append(f"The results remove roughly {share} of the doubt about who is infected.")
        return lines

    def certainty(self) -> str:
        sure = "These numbers are exact for this model"
        if self.kind == "estimate":
            sure = (
                f"These numbers are estimates from {self.runs:,} draws of what has happened "
                f"(rng seed {self.rng_seed}); ranges are 95% intervals"
            )
        scope = " They cover only the part within --hops." * self.network.partial
        heuristic = (
            " The shares of doubt are approximations, and the choice is a heuristic "
            f"(rng seed {self.rng_seed})."
        ) * (self._screening.learnt is not None)
        return f"{sure}. Method: {method_and_kind(self.method, self.kind)}.{scope}{heuristic}"

    def table(self) -> list[Column]:
        _, chances, _, _, learnt = self._screening
        found, order = Ranged(*np.array(chances).reshape(-1, 3).T), np.arange(len(chances))
        return [
            *self._choice_columns(),
            *probability_columns("gain", "Finds a case", found, order, self.kind),
            *([] if learnt is None else [Column("learnt", "Doubt removed", learnt, _share)]),
        ]

    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = amount_fields("expected_found", self._screening.found)
        if (learnt := self._screening.learnt) is not None:
            fields |= {"learnt": min(sum(learnt), 1.0), "learnt_kind": "approximation"}
        return fields | self._choice_fields()

    def scores(self) -> Scores:
        return self._choice_scores("screen")


def _share(share: float) -> str:
    return "<1%" if share < 0.005 else f"{share:.0%}"


@keywords(ScreenOptions, Cases)
def screen(
    network: Network, cases: TimedNodes | None = None, **options: Unpack[ScreenOptions]
) -> ScreenResult:
    """Up to `budget` nodes to test at `until`, to find the most unknown cases or to learn most.

    A case is unknown if it was not given, and has no positive test or onset.

    >>> import networkx
    >>> path = sirneo.Network.from_networkx(networkx.path_graph(5))
    >>> sirneo.screen(path, cases=[0], positive=[1], negative=[4], p=0.5, budget=1).chosen
    [2]
    """
    budget, goal = checked_budget(options), options.get("goal") or "find"
    if goal not in ("find", "learn"):
        raise InputError(f"--goal is {goal!r}; it must be find or learn.")
    refuse_cost("screen", options)
    check_method(method := options.get("method", "auto"), ("exact", "mcmc"))
    if method == "exact":
        refuse_options(options, ("runs", "tolerance", "cluster"), "--method exact")
    sampling = Sampling(**given(options, SamplingOptions))
    limits = options.get("max_seconds"), options.get("max_memory")
    outbreak = build_outbreak(
        network,
        options,
        cases=cases,
        random_case=options.get("random_case"),
        **given(options, Evidence),
        inferring=True,
        screening=True,
    )
    notices = [*outbreak.notices, *time_notices(outbreak, options)]
    assay = _assay(outbreak, options.get("test"), notices)
    allowed = _allowed(outbreak, options.get("candidates"), notices)
    posterior = converged(
        outbreak, method, sampling, None if limits == (None, None) else Budget.of(*limits)
    )
    found, now = (
        whom_to_test(outbreak, posterior, budget, goal, allowed, assay),
        outbreak.model.until,
    )
    when = moment(outbreak, now) if now < NEVER else None
    if len(found.chosen) < budget:
        reason = "would tell anything more" if goal == "learn" else "would test positive"
        notices.append(
            f"Chose {count(len(found.chosen), 'node')} of {budget:,}: no other candidate {reason}"
            + (f" at {when}. --until sets the time of the tests." if when else ".")
        )
    chains, draws = posterior.diagnostics, posterior.histories.outbreaks
    return ScreenResult(
        network=outbreak.network,
        method="mcmc" if chains else "exact" if found.is_exact else "monte-carlo",
        kind="exact" if found.is_exact else "estimate",
        parameters=as_parameters({"cases": cases, **options}),
        runs=None if found.is_exact else draws,
        rng_seed=sampling.seed,
        notices=tuple(dict.fromkeys(notices)),
        _chosen=found.chosen,
        _screening=found,
        _when=when,
    )


def _assay(outbreak: Outbreak, kind: str | None, notices: list[str]) -> Assay | None:
    model, seen = outbreak.model, outbreak.seen
    names = seen.tests if seen else ()
    kinds: dict[str, int] = dict(zip(names, model.tests.assay.tolist(), strict=False))
    if kind is None:
        usual = usual_assay(model)
        if len(kinds) > 1:
            name = next(name for name, at in kinds.items() if model.assays[at] is usual)
            notices.append(f"The new tests are taken to be of the kind {name!r}; see --test.")
        return usual
    if kind not in kinds:
        there = ", ".join(repr(name) for name in kinds if name) or "none"
        raise InputError(
            f"--test is {kind!r}, but no test of that kind was observed.{suggestion(kind, kinds)} "
            f"The kinds are: {there}."
        )
    return model.assays[kinds[kind]]


def _allowed(outbreak: Outbreak, candidates: Any, notices: list[str]) -> Flags:
    model = outbreak.model
    allowed = candidate_nodes(outbreak.network, candidates) & ~known_cases(model)
    allowed[model.immune] = False
    if not allowed.any():
        raise InputError("There is no candidate to test: known cases and the immune are not.")
    away = allowed & absent(outbreak, model.stays)
    if candidates is not None or not away.any():
        return allowed
    fact = f"no stay at {moment(outbreak, model.until)}"
    if away.sum() == allowed.sum():
        raise InputError(
            f"Everyone who could be tested has {fact}. Give an earlier --until, or name those "
            "who can be reached with --candidates."
        )
    notices.append(
        f"Left out {count(int(away.sum()), 'node')} with {fact}; --candidates can name them."
    )
    return allowed & ~away

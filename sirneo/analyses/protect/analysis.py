"""Whom to immunise."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Unpack

from sirneo.analyses.common.choosing import Choice, ChoiceResult
from sirneo.analyses.common.presenting import amount_fields, stated
from sirneo.analyses.protect.search import search
from sirneo.basics.promised import members
from sirneo.basics.wording import amount, count
from sirneo.options.keywords import keywords
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.options.questions import ChoiceOptions
from sirneo.running import feedback
from sirneo.values.network import Network
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, Scores


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProtectResult(ChoiceResult):
    """Whom to immunise, and what that gains. The choice itself is a heuristic."""

    __all__ = members("expected_cost_before expected_cost_after")

    # Before anyone is immunised, and after each of the chosen.
    _costs: list[Ranged[float]]
    _has_costs: bool

    @property
    def expected_cost_before(self) -> float:
        return self._costs[0].value

    @property
    def expected_cost_after(self) -> float:
        return self._costs[-1].value

    def headline(self) -> list[str]:
        what = "cost" if self._has_costs else "number infected"
        before, after = (stated(self._costs[end], self.kind) for end in (0, -1))
        nodes = count(len(self._chosen), "node")
        return [f"Immunising {nodes} takes the expected {what} from {before} to {after}."]

    def table(self) -> list[Column]:
        gains = [_difference(*pair) for pair in pairwise(self._costs)]
        sampled = self.kind == "estimate"
        return [
            *self._choice_columns(),
            Column("gain", "Gain", [gain.value for gain in gains], amount),
            Column("low", "Low" * sampled, [gain.low for gain in gains], amount),
            Column("high", "High" * sampled, [gain.high for gain in gains], amount),
            Column(
                "expected_cost", "Expected after", [cost.value for cost in self._costs[1:]], amount
            ),
        ]

    def _fields(self) -> dict[str, Any]:
        return {
            **amount_fields("expected_cost_before", self._costs[0]),
            **amount_fields("expected_cost_after", self._costs[-1]),
            **self._choice_fields(),
        }

    def scores(self) -> Scores:
        return self._choice_scores("protect")


def _difference(before: Ranged[float], after: Ranged[float]) -> Ranged[float]:
    """The two intervals combine as independent ones do (Newcombe's method)."""
    assert before.low is not None and before.high is not None
    assert after.low is not None and after.high is not None
    gain = before.value - after.value
    return Ranged(
        gain,
        gain - math.hypot(before.value - before.low, after.high - after.value),
        gain + math.hypot(before.high - before.value, after.value - after.low),
    )


@keywords(ChoiceOptions, Cases)
def protect(
    network: Network, cases: TimedNodes | None = None, **options: Unpack[ChoiceOptions]
) -> ProtectResult:
    """Up to `budget` nodes whose immunisation cuts the expected cost most, by a heuristic search.

    Without `cases`, outbreaks start at a random node. `method` is how the choice is judged.

    >>> import networkx
    >>> path = sirneo.Network.from_networkx(networkx.path_graph(4))
    >>> sirneo.protect(path, cases=[0], p=0.5, budget=1).chosen
    [1]
    """
    choice = Choice.of(network, cases, options)
    scenario, judge = choice.scenario, choice.judge
    before = judge.solve(scenario)
    chosen, judge = search(choice), judge.settled_on(before)
    costs, runs = [before.cost.ranged], before.runs
    with feedback.progress("Judging the choice", len(chosen)) as advance:
        for taken in range(1, len(chosen) + 1):
            fresh = replace(judge, first_run=judge.first_run * (taken + 1))
            after = fresh.solve(scenario.immunised(chosen[:taken]))
            costs.append(after.cost.ranged)
            runs = after.runs if runs is None else min(runs, after.runs or runs)
            advance(1)
    if runs is not None and any((_difference(*pair).low or 0) <= 0 for pair in pairwise(costs)):
        choice.notices.append("Some gains are too small to tell from 0; more --runs would help.")
    return ProtectResult(
        **choice.result_fields(chosen, before.method, runs),
        _costs=costs,
        _has_costs=scenario.cost is not None,
    )

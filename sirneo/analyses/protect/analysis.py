"""Whom to immunise."""

from dataclasses import dataclass
from typing import Any, Unpack

from sirneo.analyses.common.choosing import Choice, ChoiceResult
from sirneo.analyses.common.presenting import amount_columns, amount_fields, stated
from sirneo.analyses.protect.judging import Worth, judged
from sirneo.analyses.protect.search import search
from sirneo.basics.promised import members
from sirneo.basics.wording import count
from sirneo.options.choosing import ChoiceOptions
from sirneo.options.keywords import keywords
from sirneo.options.outbreak import Cases, TimedNodes
from sirneo.values.network import Network
from sirneo.values.result import Column, Scores


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProtectResult(ChoiceResult):
    """Whom to immunise, and what that gains. The choice itself is a heuristic."""

    __all__ = members("expected_cost_before expected_cost_after")

    _worth: Worth
    _has_costs: bool

    @property
    def expected_cost_before(self) -> float:
        return self._worth.costs[0].value

    @property
    def expected_cost_after(self) -> float:
        return self._worth.costs[-1].value

    def headline(self) -> list[str]:
        what = "cost" if self._has_costs else "number infected"
        before, after = (stated(self._worth.costs[end], self.kind) for end in (0, -1))
        nodes = count(len(self._chosen), "node")
        return [f"Immunising {nodes} takes the expected {what} from {before} to {after}."]

    def table(self) -> list[Column]:
        after = self._worth.costs[1:]
        return [
            *self._choice_columns(),
            *amount_columns("gain", "Gain", self._worth.gains, self.kind),
            *amount_columns("expected_cost", "Expected after", after, self.kind, ends=False),
        ]

    def _fields(self) -> dict[str, Any]:
        return {
            **amount_fields("expected_cost_before", self._worth.costs[0]),
            **amount_fields("expected_cost_after", self._worth.costs[-1]),
            **self._choice_fields(),
        }

    def scores(self) -> Scores:
        return self._choice_scores("protect")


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
    chosen = search(choice)
    worth = judged(choice, chosen)
    if worth.runs is not None and any((gain.low or 0) <= 0 for gain in worth.gains):
        choice.notices.append("Some gains are too small to tell from 0; more --runs would help.")
    fields = choice.result_fields(chosen, worth.runs)
    return ProtectResult(**fields, _worth=worth, _has_costs=choice.scenario.cost is not None)

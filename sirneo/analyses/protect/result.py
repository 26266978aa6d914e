"""What `protect` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from sirneo.analyses.choice.outlook import Horizon
from sirneo.analyses.common.choosing import ChoiceResult
from sirneo.analyses.common.presenting import amount_columns, amount_fields, stated
from sirneo.analyses.protect.judging import Worth
from sirneo.analyses.protect.removal import WORDS
from sirneo.basics.promised import members
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.values.result import Column, Scores, json_ids, records


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProtectResult(ChoiceResult):
    """Whom to immunise or what to close, and what that gains. The choice itself is a heuristic."""

    __all__ = members("expected_cost_before expected_cost_after")

    _worth: Worth
    _has_costs: bool
    _remove: str
    _names: list[Any]
    _horizon: Horizon | None

    @property
    def chosen(self) -> list[Hashable]:
        """In the order in which to take them: ids, names of places or types, or pairs of ids."""
        return list(self._names)

    @property
    def expected_cost_before(self) -> float:
        return self._worth.costs[0].value

    @property
    def expected_cost_after(self) -> float:
        return self._worth.costs[-1].value

    def headline(self) -> list[str]:
        what, (verb, noun) = "cost" if self._has_costs else "number infected", WORDS[self._remove]
        before, after = (stated(self._worth.costs[end], self.kind) for end in (0, -1))
        action = f"{verb} {count(len(self._chosen), noun)}" + " of contact" * (noun == "type")
        if self._horizon is None:
            return [f"{action} takes the expected {what} from {before} to {after}."]
        now, end = self._horizon
        lines = [
            f"{action} after {now} takes the expected {what} by {end} from {before} to {after}."
        ]
        if (so_far := self._worth.so_far) is not None:
            lines.append(f"Of that, {stated(so_far, self.kind)} came before, and cannot be undone.")
        return lines

    def table(self) -> list[Column]:
        after = self._worth.costs[1:]
        return [
            *self._choice_columns(),
            *amount_columns("gain", "Gain", self._worth.gains, self.kind),
            *amount_columns("expected_cost", "Expected after", after, self.kind, ends=False),
        ]

    def _choice_columns(self) -> list[Column]:
        if self._remove == "nodes":
            return super()._choice_columns()
        rank = Column("rank", "Order", list(range(1, len(self._chosen) + 1)))
        if self._remove != "contacts":
            return [Column("id", WORDS[self._remove].noun.capitalize(), self._names), rank]
        pairs = self._json_names()
        headings = ("From", "To") if self.network.directed else ("Between", "And")
        ends = enumerate(zip(("source", "target"), headings, strict=True))
        return [*(Column(*named, [pair[end] for pair in pairs]) for end, named in ends), rank]

    def _json_names(self) -> list[Any]:
        if self._remove != "contacts":
            return list(self._names)
        return [json_ids(self.network, self.network.locate(pair, "node")) for pair in self._names]

    def _fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {
            **amount_fields("expected_cost_before", self._worth.costs[0]),
            **amount_fields("expected_cost_after", self._worth.costs[-1]),
        }
        if self._worth.so_far is not None:
            fields |= amount_fields("expected_cost_so_far", self._worth.so_far)
        if self._remove == "nodes":
            return fields | self._choice_fields()
        rows = {"chosen": self._json_names(), self._remove: records(self.table())}
        return fields | {"rng_seed": self.rng_seed} | rows

    def scores(self) -> Scores:
        if self._remove != "nodes":
            raise InputError(
                f"The choice is of {self._remove}, so it has no values to put on nodes."
            )
        return self._choice_scores("protect")

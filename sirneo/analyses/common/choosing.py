"""What the analyses that choose have in common: candidates, and a result that is a list."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sirneo.basics.arrays import Flags
from sirneo.basics.promised import members
from sirneo.errors import InputError
from sirneo.outbreak.naming import node_set
from sirneo.running.sampling import whole_number
from sirneo.values.attributes import flags
from sirneo.values.network import Network
from sirneo.values.result import Column, Result, Scores, json_ids, records


def checked_budget(options: Mapping[str, Any]) -> int:
    return whole_number(options["budget"], "--budget", 1, 10_000)


def refuse_cost(function: str, options: Mapping[str, Any]) -> None:
    if options.get("cost") is not None:
        raise InputError(f"--cost has no bearing on {function}; leave it out.")


def candidate_nodes(network: Network, candidates: Iterable[Hashable] | None) -> Flags:
    if isinstance(candidates, str) and candidates in network.attributes:
        return flags(network, candidates)
    allowed = np.full(network.nodes, candidates is None)
    allowed[node_set(network, candidates, "candidate")] = True
    return allowed


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChoiceResult(Result):
    """`kind` is that of the numbers. The choice itself is a heuristic."""

    __all__ = members("chosen")

    _chosen: list[int]
    # How many draws of the outbreak so far the runs went on from.
    _draws: int | None = None

    @property
    def chosen(self) -> list[Hashable]:
        """The ids, in the order in which to take them."""
        return [self.network.ids[node] for node in self._chosen]

    def certainty(self) -> str:
        seed = f" (rng seed {self.rng_seed})" if self.runs is None else ""
        onward = ""
        if self._draws is not None:
            onward = f" The runs go on from {self._draws:,} draws of what has happened so far."
        return (
            f"{super().certainty()}{onward} The choice comes from a search on runs of its "
            f"own{seed}; it is a heuristic, and a better one may exist."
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

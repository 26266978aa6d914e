"""What every analysis returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.basics.late import pl
from sirneo.basics.promised import members
from sirneo.basics.wording import method_and_kind
from sirneo.errors import InputError
from sirneo.options.methods import Kind
from sirneo.values.network import Network

_NOTEBOOK_ROWS = 10


class Column(NamedTuple):
    """A column of a result's table: `name` for programs, `heading` and `show` for readers.

    One without a name is for readers only, and one without a heading for programs only.
    """

    name: str
    heading: str
    values: Sequence[Any]
    show: Callable[[Any], str] = str


class Scores(NamedTuple):
    """Values to put on nodes.

    `columns` maps a suffix of `name` ('' or '_low', say) to one value per node of the network.
    None stands for no value.
    """

    name: str
    columns: Mapping[str, Sequence[Any]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(ABC):
    """An answer, with how it was made. `kind` says what is promised about its numbers."""

    __all__ = members(
        "network method kind parameters runs rng_seed notices to_dict to_frame to_networkx"
    )

    network: Network
    method: str
    kind: Kind
    # The request as JSON values, keyed by keyword.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    runs: int | None = None
    rng_seed: int | None = None
    notices: tuple[str, ...] = ()

    @abstractmethod
    def headline(self) -> list[str]:
        """The answer in sentences, for a reader who is not a modeller."""

    @abstractmethod
    def table(self) -> list[Column]:
        """The rows of the answer, the most important first."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """The JSON fields that are this analysis's own."""

    def extra_tables(self) -> dict[str, list[Column]]:
        """Further tables by name, such as a timeline."""
        return {}

    def shown_tables(self) -> list[list[Column]]:
        """The tables that a terminal shows."""
        return [self.table(), *self.extra_tables().values()]

    def kind_of(self, table: str | None) -> Kind:
        """The kind of the main table, or of a further one."""
        return self.kind

    def scores(self) -> Scores:
        raise InputError("This result has no values per node to write.")

    def certainty(self) -> str:
        """How far the numbers can be trusted, in a sentence."""
        meaning = {
            "exact": "These numbers are exact for this model",
            "estimate": f"These numbers are estimates from {self.runs or 0:,} random runs "
            f"(rng seed {self.rng_seed}); ranges are 95% intervals",
            "upper-bound": "These numbers are upper bounds: the truth is no higher, and can be "
            "much lower",
            "approximation": "These numbers are approximations: the truth can be higher or lower",
        }[self.kind]
        scope = " They cover only the part within --hops." if self.network.partial else ""
        return f"{meaning}. Method: {method_and_kind(self.method, self.kind)}.{scope}"

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values."""
        sampled = {} if self.runs is None else {"runs": self.runs, "rng_seed": self.rng_seed}
        return {
            "method": self.method,
            "kind": self.kind,
            **sampled,
            **({"partial_network": True} if self.network.partial else {}),
            "parameters": dict(self.parameters),
            **self._fields(),
        }

    def to_frame(self, table: str | None = None) -> pl.DataFrame:
        """The main table, or a further one such as 'timeline', as a polars data frame."""
        extra = self.extra_tables()
        if table is not None and table not in extra:
            raise InputError(f"This result has no table {table!r}; it has {list(extra)}.")
        return frame(self.table() if table is None else extra[table])

    def to_networkx(self, graph: Any = None) -> Any:
        """Set the scores as node attributes of `graph`, or of a new graph, and return it."""
        graph = self.network.to_networkx() if graph is None else graph
        scores = self.scores()
        for node, attributes in graph.nodes(data=True):
            position = self.network.find(node)
            for suffix, values in scores.columns.items():
                attributes.pop(scores.name + suffix, None)
                if position is not None and values[position] is not None:
                    attributes[scores.name + suffix] = values[position]
        return graph

    def __repr__(self) -> str:
        return "\n".join([*self.headline(), self.certainty()])

    def _repr_html_(self) -> str:
        columns = readable(self.table())
        sentences = [*self.headline(), self.certainty(), *self.network.notices, *self.notices]
        head = "".join(f"<th>{escape(column.heading)}</th>" for column in columns)
        body = "".join(
            "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
            for row in shown_rows(columns, _NOTEBOOK_ROWS)
        )
        text = "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)
        return f"{text}<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def readable(columns: Sequence[Column]) -> list[Column]:
    """The columns that have values and a heading."""
    return [each for each in columns if each.heading and any(v is not None for v in each.values)]


def for_programs(columns: Sequence[Column]) -> list[Column]:
    return [each for each in columns if each.name]


def shown_rows(columns: Sequence[Column], limit: int | None = None) -> list[list[str]]:
    """The first rows of a table as text for reading."""
    cells = (
        ["" if value is None else column.show(value) for value in column.values[:limit]]
        for column in columns
    )
    return [list(row) for row in zip(*cells, strict=True)]


def frame(columns: Sequence[Column]) -> pl.DataFrame:
    return pl.DataFrame({each.name: each.values for each in for_programs(columns)}, strict=False)


def records(columns: Sequence[Column]) -> list[dict[str, Any]]:
    """A table as one JSON object per row."""
    columns = for_programs(columns)
    names = [column.name for column in columns]
    rows = zip(*(column.values for column in columns), strict=True)
    return [dict(zip(names, row, strict=True)) for row in rows]


def highest_first(values: Floats) -> Ints:
    return np.argsort(-values, kind="stable")


def json_ids(network: Network, positions: Any) -> list[Any]:
    """Ids as JSON holds them: integers and text as they are, anything else as its text."""
    ids = (network.ids[position] for position in np.asarray(positions).tolist())
    return [
        node
        if type(node) is str
        else int(node)
        if isinstance(node, int | np.integer)
        else str(node)
        for node in ids
    ]


def listed(values: Floats | None, order: Ints) -> list[float | None]:
    """Values in some order for a table; None throughout where nothing is promised."""
    return [None] * len(order) if values is None else list(values[order].tolist())

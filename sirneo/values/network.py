"""The contact network: nodes by id, and contacts as parallel arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from importlib import import_module
from os import PathLike
from typing import Any, Unpack

import numpy as np
from numpy.typing import DTypeLike

from sirneo.basics.arrays import Array, Floats, Nodes
from sirneo.basics.promised import members
from sirneo.basics.sorting import MANY_ROWS
from sirneo.basics.times import Clock
from sirneo.basics.wording import count, suggestion
from sirneo.errors import InputError
from sirneo.options.database import ExtractOptions, Stored
from sirneo.options.keywords import keywords
from sirneo.options.reading import ReadOptions
from sirneo.values.observations import Observations
from sirneo.values.order import canonical
from sirneo.values.stays import Stays

CONTACT_COLUMNS = ("p", "weight", "time", "end")


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Nodes and the contacts between them. Make one with a `from_…` method.

    Contact `i` joins `ids[source[i]]` to `ids[target[i]]`. Repeated contacts are separate
    chances. `attributes` holds one value per node under each name, None where it is missing.
    `notices` tell what was assumed, merged or left out while reading. A contact that is still
    going on has an infinite `end`. Where contacts have types, that of `i` is `types[type[i]]`.
    """

    __all__ = members(
        "from_file from_frame from_networkx from_scipy from_neo4j to_networkx ids nodes contacts "
        "source target directed p weight time end clock type types stays attributes notices "
        "origin partial"
    )

    ids: Sequence[Hashable]
    source: Nodes
    target: Nodes
    _: KW_ONLY
    directed: bool = False
    p: Floats | None = None
    weight: Floats | None = None
    time: Floats | None = None
    end: Floats | None = None
    clock: Clock = "number"
    type: Nodes | None = None
    types: Sequence[str] = ()
    stays: Stays | None = None
    # What a database holds of tests and onsets. They name nodes by id.
    observations: Observations | None = None
    attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    # Where in Neo4j it came from, for write-back. Only the store looks inside.
    origin: object = None
    # Whether a limit on hops cut off contacts that an outbreak could use.
    partial: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "ids", tuple(self.ids))
        for name in ("source", "target"):
            ends = np.asarray(getattr(self, name))
            if ends.size and not (
                ends.dtype.kind in "iu" and ends.min() >= 0 and ends.max() < len(self.ids)
            ):
                raise InputError(f"{name} must hold positions in ids, from 0 to {self.nodes - 1}.")
            self._freeze(name, ends, np.int32)
        for name in CONTACT_COLUMNS:
            if getattr(self, name) is not None:
                self._freeze(name, getattr(self, name), np.float64)
        object.__setattr__(self, "types", tuple(self.types))
        if self.type is not None:
            self._freeze("type", self.type, np.int32)
        self._check_values()

    def _freeze(self, name: str, values: Array, dtype: DTypeLike) -> None:
        try:
            array: Array = np.ascontiguousarray(values, dtype=dtype).view()
        except (TypeError, ValueError) as error:
            raise InputError(f"{name} must hold numbers: {error}.") from None
        if array.shape != (len(self.source),):
            raise InputError(f"{name} must hold one value for each of {len(self.source)} contacts.")
        array.flags.writeable = False
        object.__setattr__(self, name, array)

    def _check_values(self) -> None:
        if self.p is not None:
            self.require("p", (self.p >= 0) & (self.p <= 1), "between 0 and 1")
        if self.weight is not None:
            self.require("weight", np.isfinite(self.weight) & (self.weight >= 0), "0 or more")
        if self.time is not None:
            self.require("time", np.abs(self.time) < 2**53, "a number below 2^53 in size")
        if self.end is not None:
            if self.time is None:
                raise InputError("The contacts have an end but no start time.")
            in_order = (self.end >= self.time) & ((self.end < 2**53) | (self.end == np.inf))
            self.require("end", in_order, "no earlier than its start")
        if self.type is not None:
            known = (self.type >= 0) & (self.type < len(self.types))
            self.require("type", known, "a position in types")
        if (
            self.stays is not None
            and not ((self.stays.node >= 0) & (self.stays.node < self.nodes)).all()
        ):
            raise InputError("The nodes of stays must be positions in ids.")
        for name, values in self.attributes.items():
            if len(values) != self.nodes:
                raise InputError(f"The attribute {name!r} must hold one value for each node.")

    def require(self, name: str, holds: Array, rule: str) -> None:
        if not holds.all():
            row = int(np.argmin(holds))
            raise InputError(
                f"The contact from {self.ids[self.source[row]]!r} to "
                f"{self.ids[self.target[row]]!r} has {name} = {getattr(self, name)[row]:g}; "
                f"it must be {rule}."
            )

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.ids)

    @property
    def contacts(self) -> int:
        """The number of contacts."""
        return len(self.source)

    @property
    def contact_values(self) -> list[Array]:
        """The columns that the contacts have, beside their two ends."""
        names = (*CONTACT_COLUMNS, "type")
        return [column for name in names if (column := getattr(self, name)) is not None]

    def __repr__(self) -> str:
        kind = ("directed " if self.directed else "") + ("" if self.time is None else "timed ")
        parts = [count(self.nodes, "node"), count(self.contacts, kind + "contact")]
        if self.type is not None:
            parts[1] += f" of {count(len(self.types), 'type')}"
        if self.stays is not None:
            places = count(len(self.stays.places), "place")
            parts.append(f"{count(len(self.stays), 'stay')} in {places}")
        return f"<Network: {', '.join(parts)}>"

    @cached_property
    def positions(self) -> dict[Hashable, int]:
        return dict(zip(self.ids, range(self.nodes), strict=True))

    @cached_property
    def _positions_by_text(self) -> dict[str, int]:
        return dict(zip(map(str, self.ids), range(self.nodes), strict=True))

    def find(self, node: Hashable) -> int | None:
        """A node's position, by its id or by the text of its id."""
        if not isinstance(node, Hashable):
            return None
        position = self.positions.get(node)
        return self._positions_by_text.get(str(node)) if position is None else position

    def locate(self, nodes: Iterable[Hashable], role: str) -> Nodes:
        """The positions of the nodes that a user named as `role`, such as 'case'."""
        positions = []
        for node in nodes:
            position = self.find(node)
            if position is None:
                hint = suggestion(str(node), self._positions_by_text)
                part = "the part within --hops" if self.partial else "the network"
                raise InputError(f"The {role} {node!r} is not in {part}.{hint}")
            positions.append(position)
        return np.array(positions, dtype=np.int32)

    def attribute(self, name: str) -> Sequence[Any]:
        if name not in self.attributes:
            alike = [known for known in self.attributes if known.casefold() == name.casefold()]
            if len(alike) == 1:
                return self.attributes[alike[0]]
            known = ", ".join(map(repr, self.attributes)) or "none"
            # A database gives only the attributes that were asked for.
            others = f" They have: {known}." * (self.origin is None)
            raise InputError(f"The nodes have no attribute {name!r}.{others}")
        return self.attributes[name]

    def with_rows(self, rows: Array, *notices: str) -> Network:
        """The same nodes with some of the contacts, chosen by mask or by position."""
        names = [
            n
            for n in ("source", "target", "type", *CONTACT_COLUMNS)
            if getattr(self, n) is not None
        ]
        with ThreadPoolExecutor(2) as pool:
            each = pool.map if self.contacts >= MANY_ROWS else map
            columns = each(lambda name: getattr(self, name)[rows], names)
            return self.with_columns(dict(zip(names, columns, strict=True)), *notices)

    def with_new_nodes(self, ids: Sequence[Hashable]) -> Network:
        """With more nodes, which have no contacts or attributes, and no place in a database."""
        if not ids:
            return self
        blanks = [None] * len(ids)
        attributes = {name: [*values, *blanks] for name, values in self.attributes.items()}
        return replace(self, ids=(*self.ids, *ids), attributes=attributes, origin=None)

    def with_notice(self, notice: str) -> Network:
        return self.with_columns({}, notice)

    def with_columns(self, columns: Mapping[str, Array], *notices: str) -> Network:
        """The same nodes with contacts that are valid already, and so are not checked again."""
        changed = copy(self)
        vars(changed).pop("canonical", None)
        vars(changed).update(columns, notices=self.notices + notices)
        for column in columns.values():
            column.flags.writeable = False
        return changed

    @cached_property
    def canonical(self) -> Network:
        """The same network in an order that does not depend on the input's."""
        return canonical(self)

    @classmethod
    @keywords(ReadOptions)
    def from_file(
        cls, path: str | PathLike[str] | None = None, **options: Unpack[ReadOptions]
    ) -> Network:
        """Read a contact file in any supported format; `-` is standard input.

        With `stays` or `nodes`, which are files or data frames, it needs no contact file.

        >>> from pathlib import Path
        >>> _ = Path("contacts.csv").write_text("source,target\\nann,bob\\nbob,cy")
        >>> sirneo.Network.from_file("contacts.csv")
        <Network: 3 nodes, 2 contacts>
        """
        return _converter("read_network")(path, **options)

    @classmethod
    @keywords(ReadOptions)
    def from_frame(cls, frame: Any = None, **options: Unpack[ReadOptions]) -> Network:
        """Take a polars or pandas data frame with a row for each contact.

        >>> import polars
        >>> frame = polars.DataFrame({"source": [1, 2], "target": [2, 3], "time": [0, 5]})
        >>> sirneo.Network.from_frame(frame)
        <Network: 3 nodes, 2 timed contacts>
        >>> stays = polars.DataFrame({"patient": [1, 2], "admission": [0, 3], "discharge": [5, 9]})
        >>> sirneo.Network.from_frame(stays=stays)
        <Network: 2 nodes, 0 contacts, 2 stays in 1 place>
        """
        return _converter("read_frame")(frame, **options)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        p: str | None = None,
        weight: str | None = None,
        time: str | None = None,
        end: str | None = None,
        type: str | None = None,
    ) -> Network:
        """Take a networkx graph. The keywords name edge attributes; `p` is found unasked.

        >>> import networkx
        >>> sirneo.Network.from_networkx(networkx.path_graph(3))
        <Network: 3 nodes, 2 contacts>
        """
        return _converter("from_networkx")(graph, p=p, weight=weight, time=time, end=end, type=type)

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        ids: Sequence[Hashable] | None = None,
        directed: bool = False,
        values: str | None = None,
    ) -> Network:
        """Take a square adjacency matrix. `values` is 'p' or 'weight' if its entries are those.

        >>> sirneo.Network.from_scipy([[0, 0.2], [0, 0]], directed=True, values="p")
        <Network: 2 nodes, 1 directed contact>
        """
        return _converter("from_scipy")(matrix, ids=ids, directed=directed, values=values)

    @classmethod
    @keywords(ExtractOptions, Stored)
    def from_neo4j(cls, network: str | None = None, **options: Unpack[ExtractOptions]) -> Network:
        """Extract a stored network by name, your own labels and properties, or a query.

        >>> _ = sirneo.load(sirneo.generate("grid", rows=2), "square")
        >>> sirneo.Network.from_neo4j("square")
        <Network: 4 nodes, 4 contacts>
        """
        return _converter("extract")(network, **options)

    def to_networkx(self) -> Any:
        """A networkx graph; a multigraph if a pair has several contacts.

        >>> sirneo.generate("grid", rows=2).to_networkx().number_of_edges()
        4
        """
        return _converter("to_networkx")(self)


_CONVERTERS = {
    "read_network": "files.reading",
    "read_frame": "files.reading",
    "from_networkx": "files.formats.graphs",
    "from_scipy": "files.formats.graphs",
    "to_networkx": "files.formats.graphs",
    "extract": "store.reading.extraction",
}


def _converter(name: str) -> Callable[..., Network]:
    """The one door from here to the layers above, opened only when a conversion is asked for."""
    found: Callable[..., Network] = getattr(import_module(f"sirneo.{_CONVERTERS[name]}"), name)
    return found

"""Reading nodes and relationships: a stored network, or the user's own graph."""

from collections.abc import Collection, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress, pairwise, repeat
from typing import Any

import numpy as np

from sirneo.basics.wording import count, suggestion
from sirneo.errors import InputError
from sirneo.running import feedback
from sirneo.store.access import records, values
from sirneo.store.access.connection import Runner
from sirneo.store.access.properties import ContactProperties
from sirneo.store.access.scope import Scope, batches
from sirneo.store.access.statements import cypher
from sirneo.store.reading.columns import CHUNK, Columns, Window
from sirneo.store.reading.stays import StayProperties, fetch_stays, with_stays
from sirneo.values.network import Network

P_NAMES = ("p", "prob", "probability")


def require_label(runner: Runner, label: str) -> None:
    if label not in (labels := runner.column(cypher("labels"))):
        raise InputError(f"No node has the label {label!r}.{suggestion(label, labels)}")


@dataclass(frozen=True)
class GraphReader:
    """Reads within one transaction, in which element ids hold."""

    runner: Runner
    scope: Scope
    layout: ContactProperties
    window: Window

    def whole(
        self, attributes: Sequence[str] | None, stays: Sequence[StayProperties] = ()
    ) -> Network:
        with feedback.progress("Reading nodes"):
            handles, ids = self.scope.scan(self.runner)
        network, outside = self._among(handles, ids, attributes)
        if stays:
            with feedback.progress("Reading stays"):
                found = fetch_stays(self.runner, stays, handles, ids)
            network = with_stays(network, found, told=self.scope.network is not None)
        if not outside:
            return network
        notice = f"Left out {count(outside, 'contact' if stays else 'relationship')} to nodes"
        return network.with_notice(f"{notice} outside {self.scope}.")

    def near(
        self, around: Sequence[Hashable], hops: int, attributes: Sequence[str] | None
    ) -> tuple[Network, bool]:
        """The nodes within some hops of others, and whether contacts lead further."""
        inside = self.locate(around)
        ring = self._next_ring(inside, inside)
        for _ in range(hops):
            if not ring:
                break
            inside |= ring
            ring = self._next_ring(ring, inside)
        return self._among(list(inside), list(inside.values()), attributes)[0], bool(ring)

    def locate(self, around: Sequence[Hashable]) -> dict[str, Any]:
        texts = set(map(str, around))
        spellings: list[str | int] = [*texts]
        for text in texts:
            with suppress(ValueError):
                if str(number := int(text)) == text and values.fits_integer(number):
                    spellings.append(number)
        statement = self.scope.cypher("nodes_by_id")
        rows = self.runner.rows(statement, network=self.scope.network, ids=spellings)
        if {str(node) for _, node in rows} != texts:
            # This words the error as for any network, with near matches.
            handles, ids = self.scope.scan(self.runner)
            self.scope.check_ids(self.runner, handles, ids)
            nobody = np.empty(0, np.int32)
            Network(ids, nobody, nobody).locate(around, "case")
        return dict(rows)

    def _next_ring(self, ring: Collection[str], inside: Collection[str]) -> dict[str, Any]:
        statement = self.scope.cypher(
            "next_ring",
            arrow=">" if self.layout.directed else "",
            in_window=self.window.condition,
            **self.layout.parts(),
        )
        nodes = list(ring)
        found: dict[str, Any] = {}
        for part in batches(len(nodes)):
            [(handles, ids)] = self.runner.rows(
                statement, nodes=nodes[part], network=self.scope.network, **self.window.parameters
            )
            found |= {
                key: node for key, node in zip(handles, ids, strict=True) if key not in inside
            }
        return found

    def _among(
        self, handles: list[str], ids: list[Any], attributes: Sequence[str] | None
    ) -> tuple[Network, int]:
        """The network on some nodes, and how many relationships lead out of it."""
        self.scope.check_ids(self.runner, handles, ids)
        position = dict(zip(handles, range(len(handles)), strict=True))
        columns, outside = Columns(self.layout, self.window), 0
        rows = cypher("graph_rows", **self.layout.parts())
        with feedback.progress("Reading contacts", len(handles)) as advance:
            for part in batches(len(handles) if self.layout.relationships else 0):
                for first, last in self._even_pieces(handles[part], part.start):
                    for chunk in columns.fetch(self.runner, rows, nodes=handles[first:last]):
                        source = np.array(chunk["source"], np.int32) + first
                        found = map(position.get, chunk["target"], repeat(-1))
                        target = np.fromiter(found, np.int32, len(source))
                        if not (kept := target >= 0).all():
                            outside += int(np.count_nonzero(~kept))
                            chunk = {key: list(compress(v, kept)) for key, v in chunk.items()}
                        columns.add(source[kept], target[kept], chunk, ids.__getitem__)
                    advance(last - first)
        found_attributes = read_attributes(self.runner, self.scope, handles, attributes)
        return columns.network(ids, found_attributes), outside

    def _even_pieces(self, nodes: list[str], offset: int) -> list[tuple[int, int]]:
        """Runs of nodes with about a chunk of relationships each, to bound the server's memory."""
        degrees = self.runner.value(cypher("degrees"), nodes=nodes)
        cuts = np.flatnonzero(np.diff(np.cumsum(degrees) // CHUNK)) + 1
        return list(pairwise(offset + cut for cut in (0, *cuts.tolist(), len(nodes))))


def read_attributes(
    runner: Runner, scope: Scope, handles: Sequence[str], wanted: Sequence[str] | None
) -> dict[str, list[Any]]:
    """The wanted properties that some node has; if none are named, all but the id and scores."""
    stored = scope.network is not None
    if wanted is None:
        keys = _all_keys(runner, scope, handles)
        names = [values.attribute_name(key) if stored else key for key in keys]
    else:
        names = list(dict.fromkeys(wanted))
        keys = [values.property_name(name) if stored else name for name in names]
    columns: list[list[Any]] = [[] for _ in keys]
    for part in batches(len(handles) if keys else 0):
        fetched = runner.value(cypher("node_values"), nodes=handles[part], keys=keys)
        for column, found in zip(columns, fetched, strict=True):
            if len(found) != len(handles[part]):
                raise InputError(f"Nodes of {scope} were deleted while it was read. Try again.")
            column += map(values.from_property, found)
    return {
        name: column
        for name, column in zip(names, columns, strict=True)
        if any(value is not None for value in column)
    }


def _all_keys(runner: Runner, scope: Scope, handles: Sequence[str]) -> list[str]:
    keys: set[str] = set()
    for part in batches(len(handles)):
        keys.update(runner.column(cypher("node_keys"), nodes=handles[part]))
    for record in records.owned_by(runner, scope):
        keys -= set(record["properties"])
    return sorted(keys - {scope.id_property, *(() if scope.network is None else values.RESERVED)})

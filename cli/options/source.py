"""The four ways in which an analysis takes its network."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, cast

import sirneo
from sirneo.cli.terminal import tell
from sirneo.errors import InputError
from sirneo.options.database import ConnectOptions, GraphOptions, Nearby, ObservedGraph, Stored
from sirneo.options.declaring import Option, declared, flag, given, group, refuse_options
from sirneo.options.reading import NODE_OPTIONS, STAY_OPTIONS, ContactRules, ReadOptions

if TYPE_CHECKING:
    from sirneo.values.network import Network

# The options that serve each file that can go with a network from Neo4j.
_COMPANIONS = {
    "nodes": (*NODE_OPTIONS, "encoding", "decimal"),
    "stays": (*STAY_OPTIONS, "encoding", "decimal", "date_format", "time_zone"),
}


@group("Reading")
@dataclass(frozen=True, kw_only=True)
class Source:
    file: Annotated[Path | None, Option("FILE", "file", positional=True, family="source")]
    """A contact file, or - for standard input."""
    reading: ReadOptions
    stored: Stored
    graph: GraphOptions
    observed: ObservedGraph
    connection: ConnectOptions
    nearby: Nearby

    @property
    def in_database(self) -> bool:
        has_tables = any(name in self.reading for name in _COMPANIONS)
        return self.file is None and bool(self.stored or self.graph or not has_tables)

    def sparing(self, *shared: str) -> Self:
        """Without those of some options for reading that only another file can be taking."""
        if self.file is not None or "stays" in self.reading:
            return self
        unused = set(shared).difference(_COMPANIONS["nodes"] if "nodes" in self.reading else ())
        kept = {name: value for name, value in self.reading.items() if name not in unused}
        return replace(self, reading=cast(ReadOptions, kept))

    def open(
        self,
        *,
        around: Sequence[Hashable] = (),
        attributes: Sequence[str] = (),
        period: Mapping[str, Any] | None = None,
    ) -> "Network":
        """Read the network and print its notices.

        A database gives only the node `attributes` listed, where it has them, and only the timed
        contacts within the `period` of since and until.
        """
        if self.nearby and not around:
            raise InputError(
                "--hops needs every start to be known in advance, from --cases or --cases-file."
            )
        if self.in_database:
            from sirneo.values.contacts import UntimedError

            extraction, wanted = self._extraction(period or {}), list(dict.fromkeys(attributes))
            try:
                network = self._from_database(around, wanted, extraction)
            except UntimedError:
                # There is nothing to cut, but --since may still say when the outbreak begins.
                network = self._from_database(around, wanted, extraction | {"since": None})
        else:
            network = self._from_file(self.file, around, period or {})
        tell(*network.notices)
        return network

    def _extraction(self, period: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords of `from_neo4j` that depend on the analysis."""
        refuse_options(self.observed, self.observed, "a command that takes no observations")
        return dict(period)

    def _from_file(
        self, file: Path | None, around: Sequence[Hashable], period: Mapping[str, Any]
    ) -> "Network":
        if others := [*self.stored, *self.graph, *self.observed, *self.connection]:
            raise InputError(f"Give a file or {flag(others[0])}, not both.")
        from sirneo.values.contacts import neighbourhood, within_window

        network = sirneo.Network.from_file(file, **self.reading)
        if (hops := self.nearby.get("hops")) is None:
            return network
        if network.time is not None or network.stays is not None:
            network = within_window(network, period.get("since"), period.get("until"))
        return neighbourhood(network, around, hops)

    def _from_database(
        self, around: Sequence[Hashable], attributes: Sequence[str], extraction: Mapping[str, Any]
    ) -> "Network":
        if not self.stored and not self.graph:
            raise InputError(
                "No network: give a file, --stays FILE, --network NAME, --query CYPHER, or --label "
                "with --relationship and --id-property."
            )
        reading = given(self.reading)
        served = {
            name for file in _COMPANIONS if file in reading for name in (file, *_COMPANIONS[file])
        }
        companions = {name: reading.pop(name) for name in served if name in reading}
        if "stays" in companions and self.nearby:
            raise InputError("--hops cannot follow a file of stays in Neo4j; load the stays first.")
        if for_files := [name for name in reading if name not in declared(ContactRules)]:
            raise InputError(f"{flag(for_files[0])} is for files; this network is in Neo4j.")
        network = sirneo.Network.from_neo4j(
            **given({**self.stored, **self.graph, **self.connection, **self.nearby, **extraction}),
            **reading,
            attributes=attributes,
            around=around if self.nearby else (),
        )
        if not companions:
            return network
        from sirneo.files.reading import with_companions

        return with_companions(network, cast(ReadOptions, companions))

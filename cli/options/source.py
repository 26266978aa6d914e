"""The four ways in which an analysis takes its network."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import sirneo
from sirneo.cli.options.database import GraphOptions
from sirneo.cli.options.groups import flag, given
from sirneo.cli.options.reading import PANEL, ReadingOptions
from sirneo.cli.terminal import tell
from sirneo.errors import InputError

if TYPE_CHECKING:
    from sirneo.values.network import Network

_NODE_FILE_OPTIONS = {"node_columns": "columns", "encoding": "encoding", "decimal": "decimal"}


@dataclass(frozen=True, kw_only=True)
class Source:
    file: Annotated[
        Path | None, Argument(help="A contact file, or - for standard input.", show_default=False)
    ] = None
    reading: ReadingOptions
    graph: GraphOptions
    hops: Annotated[
        int | None,
        Option(min=0, help="Keep only nodes this near the cases.", rich_help_panel=PANEL),
    ] = None

    def open(
        self,
        *,
        around: Sequence[Hashable] = (),
        attributes: Sequence[str] = (),
        since: str | None = None,
        until: str | None = None,
    ) -> "Network":
        """Read the network and print its notices.

        A database gives only the node `attributes` listed, where it has them, and only the timed
        contacts from `since` to `until`.
        """
        if self.hops is not None and not around:
            raise InputError(
                "--hops needs every start to be known in advance, from --cases or --cases-file."
            )
        if self.file is None:
            network = self._from_database(around, attributes, since, until)
        else:
            network = self._from_file(self.file, around, since, until)
        tell(*network.notices)
        return network

    def _from_file(
        self, file: Path, around: Sequence[Hashable], since: str | None, until: str | None
    ) -> "Network":
        if others := given(self.graph) | given(self.graph.database):
            raise InputError(f"Give a file or {flag(next(iter(others)))}, not both.")
        from sirneo.values.contacts import neighbourhood, within_window

        network = sirneo.Network.from_file(file, **given(self.reading))
        if self.hops is None:
            return network
        return neighbourhood(within_window(network, since, until), around, self.hops)

    def _from_database(
        self,
        around: Sequence[Hashable],
        attributes: Sequence[str],
        since: str | None,
        until: str | None,
    ) -> "Network":
        if not given(self.graph):
            raise InputError(
                "No network: give a file, --network NAME, --query CYPHER, or --label with "
                "--relationship and --id-property."
            )
        reading = given(self.reading)
        nodes = reading.pop("nodes", None)
        for_nodes = {
            keyword: reading.pop(name)
            for name, keyword in _NODE_FILE_OPTIONS.items()
            if nodes is not None and name in reading
        }
        if for_files := [name for name in reading if name not in ("directed", "repeats")]:
            raise InputError(f"{flag(for_files[0])} is for files; this network is in Neo4j.")
        network = sirneo.Network.from_neo4j(
            **given(self.graph),
            **given(self.graph.database),
            **reading,
            attributes=attributes,
            around=around if self.hops is not None else (),
            hops=self.hops,
            since=since,
            until=until,
        )
        if nodes is None:
            return network
        from sirneo.files.nodes import with_node_file

        return with_node_file(network, nodes, **for_nodes)

"""The options that store an answer in Neo4j."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import sirneo
from sirneo.cli.options.source import Source
from sirneo.cli.terminal import tell
from sirneo.errors import InputError, SirneoError
from sirneo.options.declaring import Option, group

if TYPE_CHECKING:
    from sirneo.values.network import Network
    from sirneo.values.result import Result


@group("Output")
@dataclass(frozen=True)
class Writing:
    write: Annotated[bool, Option()]
    """Store the scores on the nodes in Neo4j."""
    write_property: Annotated[str | None, Option("NAME")]
    """Store them under this name."""

    def check(self, source: Source) -> None:
        """Refuse before the analysis what could not be written after it."""
        if self.write_property is not None and not self.write:
            raise InputError("--write-property names what --write stores; add --write.")
        if self.write and not source.in_database:
            raise InputError(
                "--write stores scores in Neo4j, but this network is a file. Store it with "
                "`sirneo load FILE --network NAME`, then use --network NAME."
            )

    def check_network(self, network: "Network", name: str) -> None:
        """`name` is the property that the analysis writes unless told."""
        if self.write:
            from sirneo.store.writing.scores import check_destination

            check_destination(network, name if self.write_property is None else self.write_property)

    def store(self, result: "Result") -> None:
        if self.write:
            tell(*sirneo.write_back(result, write_property=self.write_property).notices)

    @contextmanager
    def storing(self, result: "Result") -> Iterator[None]:
        """Write now. If that fails, the result is still shown, within this block, and then why."""
        failure = None
        try:
            self.store(result)
        except SirneoError as error:
            failure = error
        yield
        if failure is not None:
            raise type(failure)(f"The result stands, but --write failed. {failure}")

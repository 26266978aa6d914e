"""The options that name the known cases."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from sirneo.cli.options.ids import split_ids
from sirneo.errors import InputError
from sirneo.options.declaring import Option, group
from sirneo.options.outbreak import Cases

if TYPE_CHECKING:
    from sirneo.values.network import Network


@group("Outbreak")
@dataclass(frozen=True)
class CaseOptions:
    named: Cases
    cases_file: Annotated[Path | None, Option("FILE", "file", family="cases")]
    """A file that lists cases."""
    cases_property: Annotated[str | None, Option("NAME", family="cases")]
    """A node attribute, true for cases."""

    @property
    def are_given(self) -> bool:
        return bool(self.named or self.cases_file or self.cases_property)

    @property
    def _listed(self) -> Any:
        named = self.named.get("cases")
        if isinstance(named, dict):
            return [f"{node}@{time}".replace(",", "\\,") for node, time in named.items()]
        return named

    @cached_property
    def _from_file(self) -> list[tuple[str, str | None]]:
        if self.cases_file is None:
            return []
        from sirneo.files.cases import read_cases

        return read_cases(self.cases_file)

    @property
    def attributes(self) -> list[str]:
        """The node attributes that the network must bring."""
        return [] if self.cases_property is None else [self.cases_property]

    @property
    def around(self) -> list[str]:
        """The ids that --hops counts from. Those of --cases-property are not known yet."""
        from sirneo.outbreak.naming import split_time

        if self.cases_property is not None:
            return []
        named = [split_time(text)[0] for text in split_ids(self._listed)]
        return named + [node for node, _ in self._from_file]

    def resolve(self, network: "Network") -> list[Any]:
        """The cases as the library takes them: ids, and `id@time` where a time was given."""
        from sirneo.values.attributes import flags

        cases: list[Any] = split_ids(self._listed, network)
        cases += [node if time is None else f"{node}@{time}" for node, time in self._from_file]
        if self.cases_property is not None:
            marked = flags(network, self.cases_property).nonzero()[0].tolist()
            if not marked:
                raise InputError(f"No cases: no node has {self.cases_property} set to true.")
            cases += [network.ids[node] for node in marked]
        return cases

"""The options that name the known cases."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from sirneo.cli.options.ids import split_ids
from sirneo.cli.options.source import Source
from sirneo.errors import InputError
from sirneo.options.declaring import Option, group, refuse_options
from sirneo.options.outbreak import Cases
from sirneo.options.reading import ReadOptions

if TYPE_CHECKING:
    from sirneo.files.cases import CaseFile
    from sirneo.values.network import Network


@group("Outbreak")
@dataclass(frozen=True)
class CaseOptions:
    named: Cases
    reading: ReadOptions
    cases_file: Annotated[Path | None, Option("FILE", "file", family="cases")]
    """A file that lists cases."""
    cases_id_column: Annotated[str | None, Option("NAME")]
    """The column of --cases-file that holds the ids; house+member joins two."""
    cases_time_column: Annotated[str | None, Option("NAME")]
    """The column of --cases-file that says when each case starts; _ for none."""
    cases_property: Annotated[str | None, Option("NAME[=VALUE]", family="cases")]
    """A node attribute that is true for cases, or has a value, as in status=Sick."""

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
    def _file(self) -> "CaseFile | None":
        if self.cases_file is None:
            columns = ("cases_id_column", "cases_time_column")
            refuse_options(vars(self), columns, "a request without --cases-file")
            return None
        from sirneo.files.cases import CaseFile

        return CaseFile(self.cases_file, self.cases_id_column, self.cases_time_column, self.reading)

    def sharing(self, source: Source) -> Source:
        """The source, which does not refuse the options that the file of cases takes."""
        return source if self.cases_file is None else source.sparing("encoding", "date_format")

    @property
    def attributes(self) -> list[str]:
        """The node attributes that the network must bring, where it has them."""
        if self.cases_property is None:
            return []
        return list(
            dict.fromkeys([self.cases_property.partition("=")[0].strip(), self.cases_property])
        )

    @property
    def around(self) -> list[str]:
        """The ids that --hops counts from. Those of --cases-property are not known yet."""
        from sirneo.outbreak.naming import split_time

        if self.cases_property is not None:
            return []
        named = [split_time(text)[0] for text in split_ids(self._listed)]
        return named + (self._file.ids() if self._file else [])

    def resolve(self, network: "Network") -> list[Any]:
        """The cases as the library takes them: ids, and `id@time` where a time was given."""
        cases: list[Any] = split_ids(self._listed, network)
        listed = self._file.cases(network) if self._file else []
        cases += [node if time is None else f"{node}@{time}" for node, time in listed]
        if self.cases_property is not None:
            cases += [network.ids[node] for node in _marked(network, self.cases_property)]
        return cases


def _marked(network: "Network", given: str) -> list[int]:
    """The nodes that `NAME` or `NAME=VALUE,VALUE` picks."""
    from sirneo.values.attributes import flags, having, is_missing

    name, _, wanted = (given, "", "") if given in network.attributes else given.partition("=")
    name = name.strip()
    try:
        values = network.attribute(name)
    except InputError as error:
        advice = " A file of contacts takes them from --nodes FILE."
        if network.origin is not None:
            advice = (
                f" With --query, return source_{name} and target_{name} too, or add --label and "
                "--id-property."
            ) * (getattr(network.origin, "scope", None) is None)
        raise InputError(error.flagged + advice * (not network.attributes)) from None
    seen = list(dict.fromkeys(str(value) for value in values if not is_missing(value)))
    shown = ", ".join(map(repr, seen[:8])) + " and more" * (len(seen) > 8)
    if given == name:
        try:
            marked = flags(network, name)
        except InputError as error:
            raise InputError(
                f"{error.flagged} To choose by value, give --cases-property {name}=VALUE, with "
                f"one of {shown}."
            ) from None
        if not marked.any():
            raise InputError(f"No cases: no node has {name} set to true.")
        return marked.nonzero()[0].tolist()
    found: set[int] = set()
    for value in [wanted] if wanted in seen else split_ids([wanted]) or [""]:
        if not (nodes := having(network, name, value).nonzero()[0].tolist()):
            raise InputError(f"No node has {name} = {value!r}. The values are: {shown or 'none'}.")
        found.update(nodes)
    return sorted(found)

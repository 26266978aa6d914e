"""From the text of an option to the value that the library takes."""

from collections.abc import Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Any, Literal, Union, get_args, get_origin

from sirneo.basics.times import as_number
from sirneo.cli.options.ids import split_ids
from sirneo.options.declaring import Option, declared
from sirneo.options.outbreak import names_attribute

if TYPE_CHECKING:
    from sirneo.values.network import Network

_BY_PARSER = {
    "ids": list[str],
    "names": list[str],
    "file": Path,
    "files": list[Path],
    "texts": list[str],
}


def flag_type(option: Option) -> Any:
    """What the command line makes of an option's text before any network is known."""
    if option.parser != "text":
        return _BY_PARSER.get(option.parser, str)
    is_union = get_origin(option.type) in (Union, UnionType)
    kinds = [k for k in (get_args(option.type) if is_union else [option.type]) if k is not NoneType]
    is_plain = kinds[0] in (bool, int, float) or get_origin(kinds[0]) is Literal
    return kinds[0] if len(kinds) == 1 and is_plain else str


def keywords(values: Mapping[str, Any], group: type, network: "Network") -> dict[str, Any]:
    """The options of a group as the library takes them."""
    options = declared(group)
    return {name: _parsed(options[name], value, network) for name, value in values.items()}


def _parsed(option: Option, value: Any, network: "Network") -> Any:
    if isinstance(value, Mapping):
        return value
    match option.parser:
        case "number":
            return _number(value)
        case "ids":
            return split_ids(value, network)
        case "names":
            return split_ids(value)
        case "ids-or-attribute" if value not in network.attributes:
            return split_ids([value], network)
        case "draw" if value != "any" and value not in network.attributes:
            return _weighted_ids(value, network)
    return value


def _number(text: Any) -> Any:
    """A number as a number, so that the record of a request reads well."""
    if not isinstance(text, str) or (number := as_number(text)) is None:
        return text
    return int(number) if number.is_integer() else number


def _weighted_ids(text: str, network: "Network") -> dict[str, Any]:
    weights: dict[str, Any] = {}
    for item in split_ids([text], network):
        node, equals, weight = item.rpartition("=")
        whole = not equals or network.find(item) is not None
        weights |= {item: 1} if whole else {node: _number(weight)}
    return weights


def named_attributes(values: Mapping[str, Any], group: type) -> list[str]:
    """The node attributes that some options may be naming, for a database to bring."""
    names = []
    for name, value in values.items():
        option = declared(group)[name]
        if option.parser == "names":
            names += split_ids(value)
        elif option.by_node and names_attribute(value):
            names.append(value)
        elif option.parser in ("draw", "ids-or-attribute") and isinstance(value, str):
            names += [] if value in ("", "any") or set(value) & set(",=@\\") else [value]
    return names

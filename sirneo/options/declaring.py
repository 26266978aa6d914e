"""How an option is declared.

A group of options is a TypedDict, so that editors and type checkers know the keywords. Each field
is annotated with an `Option`, and the docstring under it is its meaning.
"""

import ast
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Required, TypeVar, get_args, get_origin

from sirneo.errors import InputError

Group = TypeVar("Group", bound=type)

# How the command line's text becomes a keyword's value. A "draw" is `any`, an attribute or
# `A=2,B@3=1`; "names" are node attributes, split at commas; "texts" may be repeated.
Parser = Literal[
    "text", "number", "ids", "ids-or-attribute", "draw", "names", "file", "files", "texts"
]


@dataclass(eq=False)
class Option:
    """`placeholder` stands for the value in the help, as in `--p P`."""

    placeholder: str = ""
    parser: Parser = "text"
    _: KW_ONLY
    # The report's sentence, with {} for the value.
    says: str = ""
    # Whether the value may name a node attribute, which a database must then bring.
    by_node: bool = False
    # Options of one family exclude each other, so a flag displaces them all from a settings file.
    family: str = ""
    default: Any = None
    python_only: bool = False
    positional: bool = False
    required: bool = False
    also: str = ""
    # For a meaning that has no docstring to stand in.
    help: str = ""
    heading: str = "Options"
    name: str = field(init=False, default="")
    type: Any = field(init=False, default=None)
    home: Any = field(init=False, default=None)

    @property
    def meaning(self) -> str:
        if self.help or self.home is None:
            return self.help
        return _docstrings(self.home.__module__).get((self.home.__name__, self.name), "")


def option_in(name: str, annotation: Any) -> Option | None:
    """The option that an annotation declares, completed with its name and type."""
    required = get_origin(annotation) is Required
    annotation = get_args(annotation)[0] if required else annotation
    if get_origin(annotation) is not Annotated:
        return None
    hint, option = get_args(annotation)
    assert isinstance(option, Option)
    option.name, option.type, option.required = name, hint, required or option.required
    if hint is bool:
        option.default = False
    return option


def group(heading: str) -> Callable[[Group], Group]:
    """Mark a class of options; those that it does not inherit stand under this heading."""

    def mark(cls: Group) -> Group:
        for option in declared(cls).values():
            if option.home is None:
                option.home, option.heading = cls, heading
        return cls

    return mark


@cache
def declared(cls: type) -> dict[str, Option]:
    found = (option_in(*pair) for pair in cls.__annotations__.items())
    return {option.name: option for option in found if option is not None}


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except OSError:
        return {}
    found = {}
    for cls in tree.body:
        if isinstance(cls, ast.ClassDef):
            for above, below in pairwise(cls.body):
                match above, below:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        found[cls.name, name] = " ".join(text.split())
    return found


def flag(keyword: str) -> str:
    return "--" + keyword.replace("_", "-")


def given(options: Mapping[str, Any], among: type | None = None) -> dict[str, Any]:
    """The options that have a value, perhaps only those of one group."""
    return {
        name: value
        for name, value in options.items()
        if value is not None and (among is None or name in declared(among))
    }


def refuse_options(options: Mapping[str, Any], keywords: Iterable[str], subject: str) -> None:
    """Raise if any of these options is given, since it would have no effect."""
    for keyword in keywords:
        if options.get(keyword) is not None:
            raise InputError(f"{flag(keyword)} does not apply to {subject}.")

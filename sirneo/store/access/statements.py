"""Cypher text: the statements and recipes in cypher/, names made safe, and scripts split up."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from sirneo.errors import InputError

_TOKEN = re.compile(
    r"""
      (?P<blank> \s+ | //[^\r\n]* | /\*.*?\*/ )
    | (?P<end> ; )
    | '[^'\\]*+(?:\\.[^'\\]*+)*+' | "[^"\\]*+(?:\\.[^"\\]*+)*+" | `[^`]*+`
    | (?P<unclosed> ['"`] | /\* )
    | [^;'"`/\s]+ | /
    """,
    re.VERBOSE | re.DOTALL,
)


class Statement(NamedTuple):
    text: str
    line: int


def split_script(script: str, source: str) -> list[Statement]:
    """A script's statements, cut at the semicolons outside its strings, names and comments."""
    statements: list[Statement] = []
    first: int | None = None
    line, counted, last = 1, 0, 0
    for token in _TOKEN.finditer(script + "\n;"):
        if token.lastgroup == "unclosed":
            line += script.count("\n", counted, token.start())
            raise InputError(f"{source}, line {line}: {token[0]} is never closed.")
        if token.lastgroup is None:
            first, last = token.start() if first is None else first, token.end()
        elif token.lastgroup == "end" and first is not None:
            line, counted = line + script.count("\n", counted, first), first
            statements.append(Statement(script[first:last], line))
            first = None
    return statements


def quoted(name: str) -> str:
    """A label, type or property name as Cypher text."""
    # Cypher decodes \u0060 to a backtick even inside backticks.
    if not isinstance(name, str) or not name or "\\" in name or "\0" in name:
        raise InputError(
            f"{name!r} cannot be used as a name in Neo4j: it must be text that is not empty and "
            "holds no backslash or NUL."
        )
    return "`" + name.replace("`", "``") + "`"


def shipped(path: str) -> str:
    """The text of a file in cypher/, such as 'recipes/highest_risks'."""
    return files("sirneo.cypher").joinpath(f"{path}.cypher").read_text(encoding="utf-8")


@cache
def _templates() -> dict[str, str]:
    templates = {}
    for file in files("sirneo.cypher").joinpath("statements").iterdir():
        if not file.name.endswith(".cypher"):
            continue
        _, *pieces = re.split(r"^// name: (\w+)$", file.read_text(encoding="utf-8"), flags=re.M)
        for name, body in zip(pieces[::2], pieces[1::2], strict=True):
            templates[name] = split_script(body, name)[0].text
    return templates


def cypher(name: str, /, **parts: str) -> str:
    """A named statement with its {{parts}} filled in. Users' names must be `quoted` first."""
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], _templates()[name])

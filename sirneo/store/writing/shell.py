"""Reading a Cypher script, with the commands that cypher-shell allows between statements."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal, NamedTuple

from sirneo.errors import InputError
from sirneo.store.access.statements import Statement, quoted, split_script
from sirneo.store.access.text import read_text

_LARGEST_MEGABYTES = 1024
_ONLY_SHOW = ("help", "history", "sysinfo", "clear")
_KNOWN = (
    *("begin", "commit", "rollback", "params?", "use", "source", "exit", "quit", "auto"),
    *("connect", "disconnect", "impersonate", "access-mode", *_ONLY_SHOW),
)
_COMMAND = re.compile(rf"(?<![^\s;]):({'|'.join(_KNOWN)})(?![\w-])([^\r\n]*)", re.IGNORECASE)
_TEXT_OR_COMMENT = re.compile(r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|//.*""")
_ASSIGNMENT = re.compile(r"(`(?:[^`]|``)+`|\w+)\s*(?:=>|:)\s*(\S.*)", re.DOTALL)


class Step(NamedTuple):
    """`text` is a statement, a map of parameters to add, or the name of a database."""

    action: Literal["run", "set", "clear", "use"]
    text: str
    path: Path
    line: int


class Script(NamedTuple):
    path: Path
    steps: list[Step]

    @property
    def statements(self) -> int:
        return sum(step.action == "run" for step in self.steps)


class _Piece(NamedTuple):
    """A command and its argument, or no command and a statement."""

    command: str | None
    text: str
    path: Path
    line: int

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")


def read_script(path: Path) -> Script:
    """:begin and :commit leave no step, since the whole script is one transaction."""
    steps: list[Step] = []
    begun: _Piece | None = None
    first = 0
    for piece in _with_sources(path, ()):
        if piece.command in ("exit", "quit"):
            break
        if piece.command == "begin":
            if begun:
                raise piece.error(f"the :begin at line {begun.line} is still open.")
            begun, first = piece, len(steps)
        elif piece.command in ("commit", "rollback"):
            if not begun:
                raise piece.error(f":{piece.command} has no :begin before it.")
            if piece.command == "rollback":
                steps[first:] = [step for step in steps[first:] if step.action != "run"]
            begun = None
        elif step := _step(piece):
            steps.append(step)
    if begun:
        raise begun.error(":begin has no :commit after it. Is the script cut short?")
    if not (script := Script(path, steps)).statements:
        raise InputError(f"{path} holds no Cypher statement.")
    return script


def _step(piece: _Piece) -> Step | None:
    command, text, *_ = piece
    place = piece.path, piece.line
    if command is None:
        if text.startswith(":"):
            raise piece.error(f"{text.split()[0]} is not a command of cypher-shell.")
        return Step("run", text, *place)
    if command == "use":
        return Step("use", text.strip("`"), *place) if text else None
    if command in ("param", "params"):
        if text.lower() == "clear":
            return Step("clear", "", *place)
        if text.startswith("{"):
            return Step("set", text, *place)
        if assigned := _ASSIGNMENT.fullmatch(text):
            name = assigned[1] if assigned[1].startswith("`") else quoted(assigned[1])
            return Step("set", f"{{{name}: {assigned[2]}\n}}", *place)
        if re.fullmatch(r"\w*", text):
            return None
        raise piece.error("write a parameter as :param name => value, or :param {name: value}.")
    if command in _ONLY_SHOW or (command == "access-mode" and text.lower() != "read"):
        return None
    raise piece.error(
        f"sirneo cannot follow :{command}, since it runs a script through one connection that may "
        "write. Remove the line, and choose the server and account with --uri or --env-file."
    )


def _with_sources(path: Path, within: tuple[Path, ...]) -> Iterator[_Piece]:
    within = (*within, path.resolve())
    for piece in _pieces(read_text(path, _LARGEST_MEGABYTES, "a script"), path):
        if piece.command != "source":
            yield piece
            continue
        # cypher-shell looks only in the working folder.
        named = Path(piece.text.strip("'\""))
        found = next((each for each in (named, path.parent / named) if each.is_file()), None)
        if found is None:
            raise piece.error(f":source names {piece.text!r}, which is not a file.")
        if found.resolve() in within:
            raise piece.error(f":source leads back to {found}, so the script would never end.")
        yield from _with_sources(found, within)


def _pieces(script: str, path: Path) -> Iterator[_Piece]:
    done, line = 0, 1
    for match in _COMMAND.finditer(script):
        if match.start() < done:
            continue
        if (statements := _whole_statements(script[done : match.start()])) is None:
            continue
        yield from (_Piece(None, text, path, line + at - 1) for text, at in statements)
        line += script.count("\n", done, match.start())
        command, done = match[1].lower(), match.end()
        if command == "auto":
            # Neo4j Browser's mark before a statement that commits by itself.
            done = match.end(1)
            continue
        if command.startswith("param"):
            done = _end_of_value(script, match.end(1), done)
        argument = script[match.end(1) : done]
        if command != "source":
            argument = _TEXT_OR_COMMENT.sub(lambda m: "" if m[0][0] == "/" else m[0], argument)
        piece = _Piece(command, argument.strip().rstrip(";").rstrip(), path, line)
        if piece.text and command in ("begin", "commit", "rollback"):
            raise piece.error(f":{command} must stand alone on its line.")
        yield piece
        line += script.count("\n", match.start(), done)
    for text, at in split_script("\n" * (line - 1) + script[done:], str(path)):
        yield _Piece(None, text, path, at)


def _whole_statements(text: str) -> list[Statement] | None:
    """None if the text ends within a statement, a string or a comment."""
    with suppress(InputError):
        statements = split_script(text + "\0", "")
        if statements and statements[-1].text == "\0":
            return statements[:-1]
    return None


def _end_of_value(script: str, start: int, end: int) -> int:
    """A parameter's value goes on over lines until its brackets are closed."""
    depth = 0
    while True:
        bare = _TEXT_OR_COMMENT.sub("", script[start:end])
        depth += sum(map(bare.count, "{[(")) - sum(map(bare.count, "}])"))
        if depth <= 0 or end == len(script):
            return end
        start, end = end, script.find("\n", end + 1)
        end = len(script) if end < 0 else end

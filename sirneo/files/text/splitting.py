"""Splitting delimited text into rows, one at a time. This defines what the text means."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sirneo.errors import InputError
from sirneo.files.text.cells import PADDING, quoted

WHITESPACE = " "
COMMENT_MARKS = ("#", "%", "//", "```")
_GAP = re.compile(r"[ \t]+")
_TRAILING_COMMENT = re.compile(r"[ \t]#([ \t].*)?$")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))


@dataclass(frozen=True)
class Splitter:
    """Splits at `separator`; WHITESPACE stands for any run of spaces and tabs.

    `comments` says whether a line that begins with a comment mark, yet has the shape of a row,
    is a comment. None leaves that to `is_comment`.
    """

    origin: str
    separator: str
    comments: bool | None = None
    width: int | None = None
    # The whole text, in which to look for signs that ids begin with a comment mark.
    data: bytes = b""
    # What is stripped from a cell. Columns keep their padding, so that an error can show it.
    padding: str = PADDING
    id_marks: set[str] = field(default_factory=set)

    @cached_property
    def _field(self) -> re.Pattern[str]:
        inside = r'"((?:[^"]++|"")*+)"'
        if self.separator == WHITESPACE:
            last = r"[ \t\r]*+(?:#(?:[ \t\r][^\n]*+)?)?(?:\n|\Z)"
            return re.compile(rf'[ \t]*+(?:{inside}|(?!")([^ \t\r\n]++))(?:{last}|([ \t]))')
        mark = re.escape(self.separator)
        pad = "[ \r]*+" if self.separator == "\t" else "[ \t\r]*+"
        return re.compile(rf'{pad}(?:{inside}{pad}|(?!")([^{mark}\n]*+))(?:\n|\Z|({mark}))')

    def rows(self, text: str, line: int = 1, skipped: list[int] | None = None) -> Iterator[Row]:
        """Every row that is not blank. The numbers of comment lines go to `skipped`."""
        start = 0
        while start < len(text):
            end = text.find("\n", start) + 1 or len(text)
            whole = text[start:end]
            if self.is_comment(whole, line):
                cells: list[str] = []
                if skipped is not None:
                    skipped.append(line)
            elif '"' in whole:
                cells, end = self._quoted_cells(text, start, line)
            else:
                cells = self._plain_cells(whole)
            if "".join(cells).strip(PADDING):
                yield Row(line, cells)
            line += text.count("\n", start, end)
            start = end

    def _plain_cells(self, whole: str) -> list[str]:
        if self.separator != WHITESPACE:
            cells = whole.split(self.separator)
        else:
            cells = _GAP.split(_TRAILING_COMMENT.sub("", whole.strip(" \t\r\n")).rstrip(" \t"))
        return [cell.strip(self.padding) for cell in cells]

    def _quoted_cells(self, text: str, start: int, line: int) -> tuple[list[str], int]:
        cells = []
        while match := self._field.match(text, start):
            inside, bare, more = match.groups()
            cell = bare if inside is None else inside.replace('""', '"')
            cells.append(cell.strip(self.padding))
            start = match.end()
            if not more:
                return cells, start
        rest = text[start : start + 80].partition("\n")[0].strip()
        raise InputError(
            f"{self.origin}, line {line}: the quotes do not pair up at {quoted(rest)}. "
            'A quoted value ends at a separator, and a quote inside it is written "".'
        )

    def is_comment(self, whole: str, line: int) -> bool:
        text = whole.lstrip(" \t" if self.separator == WHITESPACE else " ")
        if not text.startswith(COMMENT_MARKS):
            return False
        if self.width is None or self.comments:
            return True
        cells = [cell.strip(PADDING) for cell in self._plain_cells(text)]
        if len(cells) != self.width or not text.lstrip("#%/`")[:1].strip():
            return True
        if self.comments is False or self.marks_ids(cells):
            return False
        raise InputError(
            f"{self.origin}, line {line}: {quoted(text.strip())} may be a comment, or a row whose "
            f"first value is {quoted(cells[0])}. Give --comments or --no-comments."
        )

    def marks_ids(self, cells: list[str]) -> bool:
        """Whether values that begin with a comment mark also stand where no comment can."""
        if not cells[0].strip("#%/`"):
            return False
        mark = cells[0][0]
        if (
            mark in self.id_marks
            or any(cell.startswith(mark) and len(cell) > 1 for cell in cells[1:])
            or (self.separator + cells[0]).encode() in self.data
        ):
            self.id_marks.add(mark)
        return mark in self.id_marks

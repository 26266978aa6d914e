"""Pajek networks. networkx's reader loses lists of arcs, and the arcs of a mixed network."""

import re

from sirneo.basics.times import as_number
from sirneo.files.formats.declared_graphs import Description, Item
from sirneo.files.text import limits
from sirneo.files.text.cells import quoted

_TOKEN = re.compile(r'"[^"]*"|\[[^\]\[]*\]|\S+')
_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_PROJECT_PARTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")


class _Reader:
    def __init__(self, origin: str) -> None:
        self.graph = Description(origin, by_label=True)
        self.section = ""
        self.line = 0
        self.matrix_entries: int | None = None
        # In a two-mode network, a matrix has a row for each node of the first mode only.
        self.first_mode = 0

    def begin(self, word: str, rest: list[str]) -> None:
        self.check_matrix()
        if word == "*vertices" and self.section in _PROJECT_PARTS:
            return
        if word == "*vertices":
            self.declare(rest)
        elif word in _PROJECT_PARTS:
            self.graph.notices.append(f"Left out the {word[1:]} at line {self.line}.")
        elif word not in (*_LINKS, "*network"):
            raise self.graph.error(self.line, f"{quoted(word)} is not a part of a Pajek network")
        self.section = word
        self.matrix_entries = 0 if word == "*matrix" else None

    def declare(self, counts: list[str]) -> None:
        if self.graph.nodes:
            raise self.graph.error(self.line, "a second network begins; give one to a file")
        numbers = [int(each) for each in counts[:2] if re.fullmatch("[0-9]{1,18}", each)]
        if not numbers or not 0 < numbers[0] <= limits.DECLARED_NODES:
            problem = f"*vertices needs a count, within the limit of {limits.DECLARED_NODES:,}"
            raise self.graph.error(self.line, problem)
        self.first_mode = sum(numbers[1:]) % numbers[0]
        self.graph.nodes = [Item(self.line, (str(at + 1),)) for at in range(numbers[0])]

    def vertex(self, token: str) -> str:
        size = len(self.graph.nodes)
        if not re.fullmatch("[0-9]{1,18}", token) or not 1 <= int(token) <= size:
            raise self.graph.error(self.line, f"{quoted(token)} is not a vertex from 1 to {size}")
        return str(int(token))

    def take(self, tokens: list[str]) -> None:
        if self.section == "*vertices":
            self.take_vertex(tokens)
        elif self.section == "*matrix":
            for token in tokens:
                self.take_entry(token)
        elif self.section.endswith("list"):
            for token in tokens[1:]:
                self.link(self.vertex(tokens[0]), self.vertex(token), {})
        elif self.section in _LINKS:
            self.take_link(tokens[1:] if tokens[0].endswith(":") else tokens)
        elif self.section not in _PROJECT_PARTS:
            raise self.graph.error(self.line, f"expected *vertices, not {quoted(tokens[0])}")

    def take_vertex(self, tokens: list[str]) -> None:
        node = self.graph.nodes[int(self.vertex(tokens[0])) - 1]
        if node.values:
            raise self.graph.error(self.line, f"the vertex {tokens[0]} is declared twice")
        if len(tokens) > 1:
            node.line, node.values["label"] = self.line, tokens[1].strip('"')

    def take_link(self, tokens: list[str]) -> None:
        if len(tokens) < 2:
            raise self.graph.error(self.line, "a link needs two vertices")
        if any(token.startswith("[") for token in tokens):
            problem = "Pajek's time intervals are not read; write timed contacts as a table"
            raise self.graph.error(self.line, problem)
        values = {"weight": tokens[2]} if tokens[2:] and not tokens[2].isalpha() else {}
        self.link(self.vertex(tokens[0]), self.vertex(tokens[1]), values)

    def matrix_shape(self) -> tuple[int, int]:
        size = len(self.graph.nodes)
        return self.first_mode or size, size - self.first_mode

    def take_entry(self, token: str) -> None:
        rows, columns = self.matrix_shape()
        entry, at = as_number(token), self.matrix_entries or 0
        if entry is None or at >= rows * columns:
            problem = f"{quoted(token)} does not fit a matrix of {rows} by {columns} numbers"
            raise self.graph.error(self.line, problem)
        if entry:
            row, column = divmod(at, columns)
            self.link(str(row + 1), str(self.first_mode + column + 1), {"weight": token})
        self.matrix_entries = at + 1

    def check_matrix(self) -> None:
        rows, columns = self.matrix_shape()
        if self.matrix_entries not in (None, rows * columns):
            raise self.graph.error(self.line, f"the matrix is short of {rows} by {columns} numbers")

    def link(self, source: str, target: str, values: dict[str, str]) -> None:
        directed = "arcs" in self.section or (self.section == "*matrix" and not self.first_mode)
        self.graph.edges.append(Item(self.line, (source, target), values, directed))


def read_pajek(data: bytes, origin: str) -> Description:
    reader = _Reader(origin)
    for reader.line, text in enumerate(data.decode().split("\n"), 1):
        tokens = _TOKEN.findall(text)
        if not tokens or tokens[0].startswith(("%", "#")):
            continue
        if tokens[0].startswith("*"):
            reader.begin(tokens[0].lower(), tokens[1:])
        else:
            reader.take(tokens)
    reader.check_matrix()
    if any(edge.values for edge in reader.graph.edges):
        for edge in reader.graph.edges:
            edge.values.setdefault("weight", "1")
    return reader.graph

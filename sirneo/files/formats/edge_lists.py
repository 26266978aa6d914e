"""The edge lists that networkx writes by default: `a b {'weight': 2}`."""

import ast
import re

from sirneo.files.formats.declared_graphs import Description, Item
from sirneo.files.text.cells import quoted

_ROW = re.compile(r"\s*(\S+)\s+(\S+)\s+(\{.*\})\s*")
_NUMPY_SCALAR = re.compile(r"np\.(?:float|u?int)\d+\(([^()]*)\)")


def read_edge_list(data: bytes, origin: str) -> Description:
    graph = Description(origin)
    first_lines: dict[str, int] = {}
    for line, text in enumerate(data.decode().split("\n"), 1):
        if not text.strip() or text.startswith("#"):
            continue
        row = _ROW.fullmatch(text)
        values = _attributes(row[3]) if row else None
        if row is None or values is None:
            raise graph.error(line, f"{quoted(text.strip())} is not two ids and their attributes")
        graph.edges.append(Item(line, (row[1], row[2]), values))
        for key in row[1], row[2]:
            first_lines.setdefault(key, line)
    graph.nodes = [Item(line, (key,)) for key, line in first_lines.items()]
    return graph


def _attributes(text: str) -> dict[str, str] | None:
    try:
        pairs = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", text)).items()
        return {str(key).encode().decode(): str(value).encode().decode() for key, value in pairs}
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError, MemoryError):
        return None

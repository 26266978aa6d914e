"""GraphML and GEXF.

networkx's readers pass over default values, invent undeclared nodes and know no line numbers, so
these read the parser's events directly. That also lets them refuse entities and deep nesting.
"""

from dataclasses import dataclass, field, replace
from xml.parsers import expat

from sirneo.files.formats.declared_graphs import Description, Item
from sirneo.files.text import limits
from sirneo.files.text.cells import quoted

_DIRECTIONS = {"directed": True, "true": True, "1": True}
_DIRECTIONS |= {"undirected": False, "mutual": False, "false": False, "0": False}
_GEXF_TIMES = {"start": "start", "startopen": "start", "timestamp": "start"}
_GEXF_TIMES |= {"end": "end", "endopen": "end"}


@dataclass
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    children: list["_Element"] = field(default_factory=list)
    text: list[str] = field(default_factory=list)

    def all(self, *path: str) -> list["_Element"]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found


@dataclass
class _Key:
    """A declared attribute, of a node, an edge or all."""

    owner: str
    name: str
    default: str | None


class _Reader:
    """Builds each node's or edge's own elements, takes what they say, and lets them go."""

    def __init__(self, origin: str) -> None:
        self.graph = Description(origin)
        self.open: list[_Element] = []
        self.keys: dict[tuple[str, str], _Key] = {}
        self.graphs = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = lambda text: self.open[-1].text.append(text)
        self.parser.StartDoctypeDeclHandler = self.doctype

    def doctype(self, name: str, system: str | None, public: str | None, subset: int) -> None:
        if subset:
            problem = "the file declares XML entities or other definitions, which are not allowed"
            raise self.graph.error(self.parser.CurrentLineNumber, problem)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        element = _Element(tag.rpartition(":")[2], self.parser.CurrentLineNumber, attributes)
        if len(self.open) >= limits.NESTING:
            raise self.graph.error(element.line, f"nesting passes the limit of {limits.NESTING}")
        if element.tag == "hyperedge":
            raise self.graph.error(element.line, "a hyperedge is not a contact between two nodes")
        if element.tag == "graph" and len(self.open) == 1:
            self.graphs += 1
            if self.graphs > 1:
                raise self.graph.error(element.line, "a second graph begins; give one to a file")
        self.open.append(element)

    def end(self, tag: str) -> None:
        element = self.open.pop()
        parent = self.open[-1] if self.open else element
        if element.tag in ("node", "edge") and parent.tag in ("graph", "nodes", "edges"):
            self.take_item(element)
            parent.text.clear()
        elif (element.tag, parent.tag) in (("key", "graphml"), ("attribute", "attributes")):
            self.take_key(element, parent)
        elif self.open:
            parent.children.append(element)

    def required(self, element: _Element, name: str) -> str:
        if name not in element.attributes:
            raise self.graph.error(element.line, f"<{element.tag}> has no {name}")
        return element.attributes[name]

    def take_key(self, element: _Element, parent: _Element) -> None:
        key, given = self.required(element, "id"), element.attributes
        owner = given.get("for") or parent.attributes.get("class", "all")
        name = given.get("attr.name") or given.get("title") or key
        default = next(("".join(each.text) for each in element.all("default")), None)
        for kind in ("node", "edge") if owner == "all" else (owner,):
            self.keys[kind, key] = _Key(kind, name, default)

    def take_item(self, element: _Element) -> None:
        given, values = element.attributes, self.values(element)
        if element.tag == "node":
            key = self.required(element, "id")
            if given.get("label", key) != key:
                values.setdefault("label", given["label"])
            if _times(element) or element.all("spells"):
                self.note("Left out the times at which nodes come and go.")
            self.graph.nodes.append(Item(element.line, (key,), values))
            return
        if "weight" in given:
            values.setdefault("weight", given["weight"])
        ends = self.required(element, "source"), self.required(element, "target")
        edge = Item(element.line, ends, values, self.direction(element))
        spells = element.all("spells", "spell") + element.all("slices", "slice")
        for spell in spells or [element]:
            for times in _times(spell) or [{}]:
                self.graph.edges.append(replace(edge, line=spell.line, values=values | times))

    def note(self, notice: str) -> None:
        if notice not in self.graph.notices:
            self.graph.notices.append(notice)

    def values(self, element: _Element) -> dict[str, str]:
        values: dict[str, str] = {}
        for entry in element.all("data") + element.all("attvalues", "attvalue"):
            given = entry.attributes
            key = given.get("key") or given.get("for") or self.required(entry, "id")
            declared = self.keys.get((element.tag, key))
            if entry.children:
                # An editor's drawing, of which only the caption means anything.
                for caption in (c for shape in entry.children for c in shape.all("NodeLabel")):
                    values.setdefault("label", "".join(caption.text))
                continue
            name, value = (
                declared.name if declared else key,
                given.get("value", "".join(entry.text)),
            )
            # A value that changes over time is kept whole, so that it cannot pass for a number.
            values[name] = (
                value if values.get(name, value) == value else f"{values[name]} / {value}"
            )
        for declared in self.keys.values():
            if declared.owner == element.tag and declared.default is not None:
                values.setdefault(declared.name, declared.default)
        return values

    def direction(self, edge: _Element) -> bool | None:
        said = [edge.attributes.get(name) for name in ("directed", "type")]
        for outer in reversed(self.open):
            said += [outer.attributes.get(name) for name in ("edgedefault", "defaultedgetype")]
        word = next(filter(None, said), None)
        if word is not None and word.strip().lower() not in _DIRECTIONS:
            raise self.graph.error(edge.line, f"{quoted(word)} is not a direction")
        return None if word is None else _DIRECTIONS[word.strip().lower()]


def _times(element: _Element) -> list[dict[str, str]]:
    """When a GEXF element exists: a start and perhaps an end for each time."""
    given = element.attributes
    if listed := given.get("timestamps"):
        return [{"start": time} for time in listed.strip("<>[] ").split(",")]
    if listed := given.get("intervals"):
        spans = (span.strip("<>[]() ").partition(",") for span in listed.split(";"))
        return [{"start": start, "end": end} for start, _, end in spans]
    times = {role: given[name] for name, role in _GEXF_TIMES.items() if name in given}
    return [times] if times else []


def read_markup(data: bytes, origin: str) -> Description:
    reader = _Reader(origin)
    body = data.lstrip()
    if body is not data and body.startswith(b"<?xml"):
        # A declaration must come first; the blank lines move after it to keep line numbers.
        declaration, end, rest = body.partition(b"?>")
        data = declaration + end + data[: len(data) - len(body)] + rest
    try:
        reader.parser.Parse(data, True)
    except expat.ExpatError as error:
        problem = f"the XML is broken ({expat.ErrorString(error.code)})"
        raise reader.graph.error(error.lineno, problem) from None
    return reader.graph

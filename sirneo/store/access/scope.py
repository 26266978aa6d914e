"""Which nodes of a database a network is made of, and how to find them by id."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sirneo.errors import InputError
from sirneo.store.access.connection import Address, Runner
from sirneo.store.access.statements import cypher, quoted
from sirneo.store.access.values import shown

NODE_LABEL = "SirneoNode"
BATCH = 10_000
_LONGEST_NAME = 200


@dataclass(frozen=True)
class Scope:
    """The nodes of a stored network, or those with a label of the user's."""

    label: str
    id_property: str
    network: str | None = None

    @classmethod
    def stored(cls, network: str) -> "Scope":
        if not isinstance(network, str) or not 0 < len(network.strip()) <= _LONGEST_NAME:
            raise InputError(
                f"A network's name is text of 1 to {_LONGEST_NAME} characters, not {network!r}."
            )
        return cls(NODE_LABEL, "id", network)

    def __str__(self) -> str:
        return f"label {self.label!r}" if self.network is None else f"network {self.network!r}"

    @property
    def lock(self) -> str:
        # The user's labels share one lock, since a node can have several.
        return "labels" if self.network is None else f"network {self.network}"

    def cypher(self, name: str, /, **parts: str) -> str:
        """A statement about these nodes, which takes the parameter $network."""
        label = quoted(self.label)
        nodes = label if self.network is None else label + " {network: $network}"
        return cypher(name, nodes=nodes, label=label, id=quoted(self.id_property), **parts)

    def scan(self, runner: Runner) -> tuple[list[str], list[Any]]:
        """Every node's element id, which holds within this transaction, and its own id."""
        handles: list[str] = []
        ids: list[Any] = []
        parts = runner.stream(self.cypher("all_nodes"), network=self.network, batch=BATCH)
        for part_handles, part_ids in parts:
            handles += part_handles
            ids += part_ids
        return handles, ids

    def check_ids(self, runner: Runner, handles: Sequence[str], ids: Sequence[Any]) -> None:
        if (wrong := first_outside(ids, ID_TYPES)) is not None:
            value = unwrapped(ids[wrong])
            keys = runner.value(cypher("describe_node"), node=handles[wrong]) or []
            has = f"no {self.id_property!r}" if value is None else f"the id {shown(value)}"
            raise InputError(
                f"A node of {self} has {has}, but each needs an id that is text or an integer. "
                f"Its element id is {handles[wrong]}, and its properties are: "
                f"{', '.join(map(repr, sorted(keys))) or 'none'}."
            )
        check_distinct(ids, str(self))


@dataclass(frozen=True)
class Origin:
    """Where a network was extracted, so that scores can go back there."""

    address: Address
    # None for a query that was given no label.
    scope: Scope | None
    revision: str | None = None
    # The names of the contacts' properties that were read.
    inputs: tuple[str, ...] = ()
    # The options of the extraction, for the record.
    options: Mapping[str, Any] = field(default_factory=dict)
    observations_revision: str | None = None


ID_TYPES = frozenset({str, int})


def first_outside(values: Sequence[Any], types: frozenset[type]) -> int | None:
    """The position of the first value that has none of these types."""
    if set(map(type, values)) <= types:
        return None
    return next(i for i, value in enumerate(values) if type(value) not in types)


def unwrapped(value: Any) -> Any:
    """A value that a statement passed on inside a list because it is unusable."""
    return value[0] if isinstance(value, list) and len(value) == 1 else value


def check_distinct(ids: Sequence[Hashable], place: str) -> None:
    """Users name nodes by the text of their ids, so 7 and '7' count as one id."""
    if len(set(map(str, ids))) < len(ids):
        twice = Counter(map(str, ids)).most_common(1)[0][0]
        raise InputError(f"The id {twice!r} is duplicated: it belongs to several nodes of {place}.")


def batches(total: int, most: int | None = None) -> Iterator[slice]:
    size = min(BATCH, most or BATCH)
    return (slice(first, min(first + size, total)) for first in range(0, total, size))

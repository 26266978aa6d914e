"""What a change to the store reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Loaded:
    """`nodes` and `contacts` count what this load added."""

    network: str | None
    nodes: int
    contacts: int
    summary: str
    notices: tuple[str, ...] = ()


@dataclass(frozen=True)
class Written:
    """`nodes` counts those that were found and written; `vanished` lists the others' ids."""

    properties: tuple[str, ...]
    nodes: int
    vanished: tuple[object, ...]
    notices: tuple[str, ...]

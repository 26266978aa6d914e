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
    """`nodes` counts those that got a score; `vanished` lists the ids that were not found."""

    properties: tuple[str, ...]
    nodes: int
    vanished: tuple[object, ...]
    notices: tuple[str, ...]

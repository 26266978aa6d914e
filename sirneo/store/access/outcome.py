"""What a change to the store reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Loaded:
    """`nodes`, `contacts`, `stays` and `observations` count what this load added."""

    network: str | None
    nodes: int
    contacts: int
    summary: str
    notices: tuple[str, ...] = ()
    stays: int = 0
    observations: int = 0


@dataclass(frozen=True)
class Written:
    """`nodes` counts those that got a score; `vanished` lists the ids that were not found."""

    properties: tuple[str, ...]
    nodes: int
    vanished: tuple[object, ...]
    notices: tuple[str, ...]
    transmissions: int = 0


@dataclass(frozen=True)
class Cleaned:
    """`scores` names those that were removed, and `schema` says whether that went too."""

    scores: tuple[str, ...]
    schema: bool
    summary: str

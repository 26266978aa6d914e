"""Outbreak risk on contact networks kept in Neo4j."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sirneo.errors import DatabaseError, InputError, OutOfReachError, SirneoError

if TYPE_CHECKING:
    from sirneo.analyses.expand import expand
    from sirneo.analyses.generate import generate
    from sirneo.analyses.origin import origin
    from sirneo.analyses.prevalence import prevalence
    from sirneo.analyses.protect import protect
    from sirneo.analyses.reliability import reliability
    from sirneo.analyses.risk import risk
    from sirneo.analyses.watch import watch
    from sirneo.network import Network
    from sirneo.report.page import write_report
    from sirneo.result import Result
    from sirneo.store.catalogue import drop, networks
    from sirneo.store.loading import load
    from sirneo.store.ranking import top
    from sirneo.store.scores import write_back

__version__ = "0.1.0"

__all__ = [
    "DatabaseError",
    "InputError",
    "Network",
    "OutOfReachError",
    "Result",
    "SirneoError",
    "drop",
    "expand",
    "generate",
    "load",
    "networks",
    "origin",
    "prevalence",
    "protect",
    "reliability",
    "risk",
    "top",
    "watch",
    "write_back",
    "write_report",
]

# Imported at first use, so that the command line starts without the numeric libraries.
_HOMES = {
    "Network": "network",
    "Result": "result",
    "drop": "store.catalogue",
    "expand": "analyses.expand",
    "generate": "analyses.generate",
    "load": "store.loading",
    "networks": "store.catalogue",
    "origin": "analyses.origin",
    "prevalence": "analyses.prevalence",
    "protect": "analyses.protect",
    "reliability": "analyses.reliability",
    "risk": "analyses.risk",
    "top": "store.ranking",
    "watch": "analyses.watch",
    "write_back": "store.scores",
    "write_report": "report.page",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'sirneo' has no attribute {name!r}")
        return getattr(import_module(f"sirneo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

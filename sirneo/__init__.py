"""Outbreak risk on contact networks kept in Neo4j."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sirneo.errors import DatabaseError, InputError, OutOfReachError, SirneoError

if TYPE_CHECKING:
    from sirneo.analyses.expand.analysis import TimeExpanded, expand
    from sirneo.analyses.generate.analysis import generate
    from sirneo.analyses.generate.outbreak import SimulatedOutbreak, generate_outbreak
    from sirneo.analyses.infer.analysis import infer
    from sirneo.analyses.infer.result import InferResult
    from sirneo.analyses.origin.analysis import OriginResult, origin
    from sirneo.analyses.prevalence.analysis import prevalence
    from sirneo.analyses.prevalence.result import PrevalenceResult
    from sirneo.analyses.protect.analysis import protect
    from sirneo.analyses.protect.result import ProtectResult
    from sirneo.analyses.reliability.analysis import reliability
    from sirneo.analyses.reliability.result import ReliabilityResult
    from sirneo.analyses.risk.analysis import risk
    from sirneo.analyses.risk.result import RiskResult
    from sirneo.analyses.screen.analysis import ScreenResult, screen
    from sirneo.analyses.watch.analysis import WatchResult, watch
    from sirneo.report.page import write_report
    from sirneo.store.access.outcome import Cleaned, Loaded, Written
    from sirneo.store.catalogue import StoredNetwork, clean, drop, networks
    from sirneo.store.reading.ranking import Ranking, top
    from sirneo.store.writing.loading import load
    from sirneo.store.writing.scores import write_back
    from sirneo.values.network import Network
    from sirneo.values.observations import Observations
    from sirneo.values.result import Result

__version__ = "0.1.0"

__all__ = [
    "Cleaned",
    "DatabaseError",
    "InferResult",
    "InputError",
    "Loaded",
    "Network",
    "Observations",
    "OriginResult",
    "OutOfReachError",
    "PrevalenceResult",
    "ProtectResult",
    "Ranking",
    "ReliabilityResult",
    "Result",
    "RiskResult",
    "ScreenResult",
    "SimulatedOutbreak",
    "SirneoError",
    "StoredNetwork",
    "TimeExpanded",
    "WatchResult",
    "Written",
    "clean",
    "drop",
    "expand",
    "generate",
    "generate_outbreak",
    "infer",
    "load",
    "networks",
    "origin",
    "prevalence",
    "protect",
    "reliability",
    "risk",
    "screen",
    "top",
    "watch",
    "write_back",
    "write_report",
]

# Imported at first use, so that the command line starts without the numeric libraries.
_HOMES = {
    "Cleaned": "store.access.outcome",
    "InferResult": "analyses.infer.result",
    "Loaded": "store.access.outcome",
    "Network": "values.network",
    "Observations": "values.observations",
    "OriginResult": "analyses.origin.analysis",
    "PrevalenceResult": "analyses.prevalence.result",
    "ProtectResult": "analyses.protect.result",
    "Ranking": "store.reading.ranking",
    "ReliabilityResult": "analyses.reliability.result",
    "Result": "values.result",
    "RiskResult": "analyses.risk.result",
    "ScreenResult": "analyses.screen.analysis",
    "SimulatedOutbreak": "analyses.generate.outbreak",
    "StoredNetwork": "store.catalogue",
    "TimeExpanded": "analyses.expand.analysis",
    "WatchResult": "analyses.watch.analysis",
    "Written": "store.access.outcome",
    "clean": "store.catalogue",
    "drop": "store.catalogue",
    "expand": "analyses.expand.analysis",
    "generate": "analyses.generate.analysis",
    "generate_outbreak": "analyses.generate.outbreak",
    "infer": "analyses.infer.analysis",
    "load": "store.writing.loading",
    "networks": "store.catalogue",
    "origin": "analyses.origin.analysis",
    "prevalence": "analyses.prevalence.analysis",
    "protect": "analyses.protect.analysis",
    "reliability": "analyses.reliability.analysis",
    "risk": "analyses.risk.analysis",
    "screen": "analyses.screen.analysis",
    "top": "store.reading.ranking",
    "watch": "analyses.watch.analysis",
    "write_back": "store.writing.scores",
    "write_report": "report.page",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'sirneo' has no attribute {name!r}")
        return getattr(import_module(f"sirneo.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

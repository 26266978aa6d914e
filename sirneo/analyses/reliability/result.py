"""What `reliability` returns."""

from dataclasses import dataclass
from typing import Any

from sirneo.basics.promised import members
from sirneo.basics.wording import count, percent
from sirneo.values.result import Column, Result

_NAMED_TERMINALS = 6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReliabilityResult(Result):
    """`low` and `high` are the 95% interval of an estimate, and equal `reliability` if it is exact.

    All three are None for a polynomial without any p. `coefficients` are those of p⁰, p¹, ….
    """

    __all__ = members("reliability low high coefficients")

    reliability: float | None
    low: float | None
    high: float | None
    coefficients: tuple[int, ...] | None = None

    def headline(self) -> list[str]:
        event, sentences = self._event(), []
        if self.reliability is not None:
            sentence = f"The chance that {event} is {percent(self.reliability)}"
            if self.kind == "estimate":
                assert self.low is not None and self.high is not None
                sentence += f" ({percent(self.low)} to {percent(self.high)})"
            sentences.append(sentence + ".")
        if self.coefficients is not None:
            sentences.append(
                f"If every contact transmits with chance p, the chance that {event} is the sum of "
                "each coefficient times that power of p."
            )
        return sentences

    def _event(self) -> str:
        terminals, directed = self.parameters.get("terminals", []), self.network.directed
        if self.parameters.get("all"):
            everyone = f"all {count(self.network.nodes, 'node')}"
            return f"{terminals[0]} reaches {everyone}" if directed else f"{everyone} are connected"
        if directed:
            return f"{terminals[0]} reaches {_listing(terminals[1:])}"
        return f"{_listing(terminals)} are connected"

    def table(self) -> list[Column]:
        return self._chance_table() if self.coefficients is None else self._polynomial_table()

    def extra_tables(self) -> dict[str, list[Column]]:
        both = self.coefficients is not None and self.reliability is not None
        return {"reliability": self._chance_table()} if both else {}

    def _chance_table(self) -> list[Column]:
        sampled = self.kind == "estimate"
        shown = ("{:.4g}" if sampled else "{:.10g}").format
        return [
            Column("reliability", "Reliability", [self.reliability], shown),
            Column("low", "Low" if sampled else "", [self.low], shown),
            Column("high", "High" if sampled else "", [self.high], shown),
        ]

    def _polynomial_table(self) -> list[Column]:
        terms = {power: value for power, value in enumerate(self.coefficients or ()) if value}
        terms = terms or {0: 0}
        return [
            Column("power", "Power of p", list(terms)),
            # As text, since a table's integers end at 64 bits.
            Column("coefficient", "Coefficient", [str(value) for value in terms.values()]),
        ]

    def _fields(self) -> dict[str, Any]:
        polynomial = {} if self.coefficients is None else {"coefficients": list(self.coefficients)}
        return {"reliability": self.reliability, "low": self.low, "high": self.high, **polynomial}


def _listing(nodes: list[Any]) -> str:
    names = [str(node) for node in nodes[:_NAMED_TERMINALS]]
    if len(nodes) > _NAMED_TERMINALS:
        names.append(count(len(nodes) - _NAMED_TERMINALS, "other"))
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))

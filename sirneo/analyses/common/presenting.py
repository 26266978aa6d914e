"""Values with their intervals, as sentences, columns and scores."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.basics.wording import amount, amounts, percent, percent_from
from sirneo.options.methods import CHAINS, Kind
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, listed


def stated(value: Ranged[float], kind: Kind, show: Any = amount) -> str:
    """A number with what is promised about it."""
    if kind == "estimate":
        return "{} (95% interval {} to {})".format(*_known_digits(value, show))
    prefix = {"exact": "", "upper-bound": "at most ", "approximation": "roughly "}[kind]
    return f"{prefix}{show(value.value)}"


def _known_digits(value: Ranged[float], show: Any) -> tuple[str, ...]:
    assert value.low is not None and value.high is not None
    if show is amount:
        return amounts(value.value, value.low, value.high)
    return tuple(map(_percent_within(np.array([value.low]), np.array([value.high])), value))


def _percent_within(low: Floats, high: Floats) -> Callable[[Any], str]:
    """Shows probabilities with the digits that their widest interval allows."""
    widest = int((high - low).argmax())
    middle, margin = (high[widest] + low[widest]) / 2, (high[widest] - low[widest]) / 2
    return percent_from(4 * middle * (1 - middle) / margin**2) if margin > 0.01 else percent


def amount_columns(
    name: str, heading: str, values: Sequence[Ranged[float]], kind: Kind, *, ends: bool = True
) -> list[Column]:
    """Amounts, perhaps with their intervals, which readers are shown only for an estimate."""
    sampled = kind == "estimate"
    texts = [_known_digits(each, amount) if sampled else 3 * (amount(each[0]),) for each in values]
    columns = []
    for part, named in enumerate(
        [(name, heading), ("low", "Low"), ("high", "High")][: 1 + 2 * ends]
    ):
        numbers = [each[part] for each in values]
        shown = {number: text[part] for number, text in zip(numbers, texts, strict=True)}
        columns.append(
            Column(named[0], named[1] * (sampled or not part), numbers, shown.__getitem__)
        )
    return columns


def amount_fields(name: str, value: Ranged[float]) -> dict[str, float | None]:
    return {name: value.value, f"{name}_low": value.low, f"{name}_high": value.high}


def probability_columns(
    name: str, heading: str, values: Ranged[Floats], order: Ints, kind: Kind
) -> list[Column]:
    """A probability with its interval, which readers are shown only for an estimate."""
    sampled, show = kind == "estimate", cast(Callable[[Any], str], percent)
    if sampled and len(order) and values.low is not None and values.high is not None:
        show = _percent_within(values.low, values.high)
    return [
        Column(name, heading, listed(values.value, order), show),
        Column("low", "Low" * sampled, listed(values.low, order), show),
        Column("high", "High" * sampled, listed(values.high, order), show),
    ]


def probability_scores(values: Ranged[Floats]) -> dict[str, list[Any]]:
    order = np.arange(len(values.value))
    return {
        suffix: listed(each, order)
        for suffix, each in zip(("", "_low", "_high"), values, strict=True)
    }


def evidence_sentence(evidence: Ranged[float] | None, kind: Kind, fitting_runs: int | None) -> str:
    """Chains do not tell how likely the evidence was."""
    if evidence is None:
        return "Given the observations, which chains have weighed."
    fit = "" if fitting_runs is None else f"; {fitting_runs:,} runs fit them"
    return f"Given the test results, whose chance was {stated(evidence, kind, percent)}{fit}."


def evidence_fields(evidence: Ranged[float] | None, fitting_runs: int | None) -> dict[str, Any]:
    chance = amount_fields("evidence_probability", evidence or Ranged(0.0))
    return (dict.fromkeys(chance) if evidence is None else chance) | {"fitting_runs": fitting_runs}


def from_chains(certainty: str, method: str) -> str:
    """The draws of a chain are not separate runs."""
    return certainty.replace("random runs", "draws of chains") if method == CHAINS else certainty

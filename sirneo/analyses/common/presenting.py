"""Values with their intervals, as sentences, columns and scores."""

from typing import Any

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.basics.wording import amount, percent
from sirneo.options.methods import Kind
from sirneo.values.ranged import Ranged
from sirneo.values.result import Column, listed


def stated(value: Ranged[float], kind: Kind, show: Any = amount) -> str:
    """A number with what is promised about it."""
    if kind == "estimate":
        return f"{show(value.value)} (95% interval {show(value.low)} to {show(value.high)})"
    prefix = {"exact": "", "upper-bound": "at most ", "approximation": "roughly "}[kind]
    return f"{prefix}{show(value.value)}"


def amount_fields(name: str, value: Ranged[float]) -> dict[str, float | None]:
    return {name: value.value, f"{name}_low": value.low, f"{name}_high": value.high}


def probability_columns(
    name: str, heading: str, values: Ranged[Floats], order: Ints, kind: Kind
) -> list[Column]:
    """A probability with its interval, which readers are shown only for an estimate."""
    sampled = kind == "estimate"
    return [
        Column(name, heading, listed(values.value, order), percent),
        Column("low", "Low" * sampled, listed(values.low, order), percent),
        Column("high", "High" * sampled, listed(values.high, order), percent),
    ]


def probability_scores(values: Ranged[Floats]) -> dict[str, list[Any]]:
    order = np.arange(len(values.value))
    return {
        suffix: listed(each, order)
        for suffix, each in zip(("", "_low", "_high"), values, strict=True)
    }


def evidence_sentence(evidence: Ranged[float], kind: Kind, fitting_runs: int | None) -> str:
    fit = "" if fitting_runs is None else f"; {fitting_runs:,} runs fit them"
    return f"Given the test results, whose chance was {stated(evidence, kind, percent)}{fit}."

"""Node attributes as checked arrays."""

import math
from typing import Any

import numpy as np

from sirneo.basics.arrays import Flags, Floats
from sirneo.basics.times import as_number
from sirneo.errors import InputError
from sirneo.values.network import Network

TRUTH = {"true": True, "yes": True, "y": True, "t": True, "1": True, "1.0": True}
TRUTH |= {"false": False, "no": False, "n": False, "f": False, "0": False, "0.0": False}


def is_missing(value: Any) -> bool:
    return value is None or value == "" or (isinstance(value, float) and math.isnan(value))


def numbers(
    network: Network,
    name: str,
    *,
    default: float | None = None,
    least: float = 0.0,
    most: float = math.inf,
) -> Floats:
    """A number for each node. Without a `default`, a missing one is an error."""
    rule = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
    found = []
    for node, value in zip(network.ids, network.attribute(name), strict=True):
        if is_missing(value):
            if default is None:
                raise InputError(f"The node {node!r} has no {name}.")
            found.append(default)
        elif (number := as_number(value)) is not None and least <= number <= most:
            found.append(number)
        else:
            raise InputError(f"The node {node!r} has {name} = {value!r}; it must be {rule}.")
    return np.array(found, dtype=np.float64)


def flags(network: Network, name: str) -> Flags:
    """True or false for each node; a missing value is false."""
    found = []
    for node, value in zip(network.ids, network.attribute(name), strict=True):
        truth = False if is_missing(value) else TRUTH.get(str(value).strip().lower())
        if truth is None:
            raise InputError(f"The node {node!r} has {name} = {value!r}; it must be true or false.")
        found.append(truth)
    return np.array(found, dtype=np.bool_)


def having(network: Network, name: str, wanted: str) -> Flags:
    """Which nodes have a value, in any case, and however a number or a truth is written."""

    def key(value: Any) -> Any:
        text = str(value).strip().casefold()
        return text if (number := as_number(text)) is None else number

    truth, sought = TRUTH.get(wanted.strip().lower()), key(wanted)
    found = [
        value is truth
        if isinstance(value, bool)
        else not is_missing(value) and key(value) == sought
        for value in network.attribute(name)
    ]
    return np.array(found, dtype=np.bool_)


def labels(network: Network, name: str) -> list[str]:
    """Each node's value as text, for grouping."""
    return ["(none)" if is_missing(value) else str(value) for value in network.attribute(name)]

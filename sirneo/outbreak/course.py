"""The course of infection, and costs, from options and node attributes."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from sirneo.basics.arrays import Array, Floats
from sirneo.basics.times import as_number
from sirneo.basics.wording import count
from sirneo.errors import InputError
from sirneo.kernels.process import NEVER, NO_VALUES, Course
from sirneo.options.outbreak import LENGTH_FAMILIES, OutbreakOptions, names_attribute
from sirneo.outbreak.timescale import Timescale
from sirneo.outbreak.transmission import probability
from sirneo.values.attributes import is_missing
from sirneo.values.network import Network

MODELS = ("sir", "si", "sis")
_ENDINGS = ("duration", "recovery", "stages")
# Sums and squares of such numbers stay finite.
_LARGEST = 1e100
_DEFAULTS = {"cost": "1", "latency": "0", "susceptibility": "1", "infectivity": "1", "initial": "0"}

Parse = Callable[[Any, str], float]


def by_node(
    network: Network, name: str, given: Any, parse: Parse, default: float, notices: list[str]
) -> Array:
    """One value for all, or values from a mapping, a named attribute or the attribute `name`."""
    if given is None and name in network.attributes:
        notices.append(f"Using the node attribute {name!r}.")
        given = name
    elif given is not None and str(given) != name and name in network.attributes:
        notices.append(f"--{name} overrides the node attribute {name!r}.")
    values = np.full(network.nodes, default)
    if isinstance(given, Mapping):
        pairs = zip(network.locate(given, "node").tolist(), given.values(), strict=True)
    elif names_attribute(given):
        if given not in network.attributes:
            parse_or_name = f"--{name} is {given!r}, which is neither a value nor a node attribute."
            drawn = f" Distributions are {', '.join(LENGTH_FAMILIES)}." * (":" in given)
            raise InputError(f"{parse_or_name}{drawn} The nodes have: {list(network.attributes)}.")
        pairs = zip(range(network.nodes), network.attributes[given], strict=True)
    else:
        return values if given is None else np.full_like(values, parse(given, f"--{name}"))
    parsed: dict[str, float] = {}
    found = 0
    for node, value in pairs:
        if not is_missing(value):
            if (key := repr(value)) not in parsed:
                parsed[key] = parse(value, f"The {name} of node {network.ids[node]!r}")
            values[node] = parsed[key]
            found += 1
    if found < network.nodes:
        usual = _DEFAULTS.get(name, "one step, or for ever on timed contacts")
        notices.append(f"No {name} for {count(network.nodes - found, 'node')}: using {usual}.")
    return values


def non_negative(value: Any, what: str) -> float:
    number = as_number(value)
    if number is None or not 0 <= number <= _LARGEST:
        raise InputError(f"{what} is {value!r}; it must be a number, 0 or more (to {_LARGEST:g}).")
    return number


def chance(value: Any, what: str) -> float:
    number = as_number(value)
    return probability(value if number is None else number, what)


def costs(network: Network, given: Any, notices: list[str]) -> Floats | None:
    if given is None and "cost" not in network.attributes:
        return None
    return by_node(network, "cost", given, non_negative, 1.0, notices)


def split_pairs(given: Any, option: str, example: str) -> list[tuple[Any, Any]]:
    """Pairs from `a:b,c:d`, a mapping or a list."""
    if isinstance(given, str):
        pairs = [tuple(part.strip().rsplit(":", 1)) for part in given.split(",")]
    elif isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = list(given) if isinstance(given, Iterable) else []
    if not pairs or any(not isinstance(pair, tuple | list) or len(pair) != 2 for pair in pairs):
        raise InputError(f"{option} is {given!r}; write it like {example}.")
    return [(first, second) for first, second in pairs]


def _stages(given: Any) -> tuple[Floats, Floats]:
    pairs = split_pairs(given, "--stages", "0.5:0.5,1:1 (infectivity:recovery for each step)")
    infectivity = [non_negative(value, "A stage's infectivity") for value, _ in pairs]
    recovery = [chance(value, "A stage's recovery") for _, value in pairs]
    if recovery[-1] != 1:
        raise InputError(f"The last of --stages has recovery {recovery[-1]:g}; it must be 1.")
    reached = recovery.index(1) + 1
    return np.array(infectivity[:reached]), np.array(recovery[:reached])


def build_course(
    network: Network,
    options: OutbreakOptions,
    scale: Timescale,
    notices: list[str],
    timed: bool | None = None,
) -> Course:
    """Nobody recovers by default where contacts are `timed`, as they are if the scale is."""
    timed = scale.timed if timed is None else timed
    model = options.get("model") or "sir"
    if model not in MODELS:
        raise InputError(f"--model is {model!r}; it must be one of {', '.join(MODELS)}.")
    endings = [name for name in _ENDINGS if options.get(name) is not None]
    if len(endings) > 1:
        raise InputError(
            f"Give --{endings[0]} or --{endings[1]}, not both: each ends an infection."
        )
    if model == "si" and endings:
        raise InputError(f"Nobody recovers under --model si, so --{endings[0]} does not apply.")
    attributes = [name for name in _ENDINGS[:2] if name in network.attributes]
    if model == "si" or endings:
        cause = f"--{endings[0]}" if endings else "--model si"
        notices += [
            f"{cause} overrides the node attribute {n!r}." for n in attributes if n not in endings
        ]
    else:
        endings = attributes

    def read(name: str, parse: Parse, default: float) -> Array:
        if name != "latency" and name not in endings:
            return np.full(network.nodes, default)
        return by_node(network, name, options.get(name), parse, default, notices)

    latency = read("latency", lambda value, what: scale.length(value, what, least=0), 0)
    duration = read("duration", lambda value, what: scale.length(value, what, least=1), 0)
    recovery = read("recovery", chance, np.nan)
    by_chance = ~np.isnan(recovery)
    if (both := by_chance & (duration > 0)).any():
        node = network.ids[int(both.argmax())]
        raise InputError(f"The node {node!r} has both a duration and a recovery; give it one.")
    if by_chance.any():
        scale.require_steps("A recovery probability")
    duration[duration == 0] = NEVER if timed or model == "si" else 1
    duration[by_chance] = np.where(recovery[by_chance] == 1, 1, NEVER)
    recovery[~by_chance | (recovery == 1)] = 0.0
    stages = NO_VALUES, NO_VALUES
    if "stages" in endings:
        scale.require_steps("--stages")
        stages = _stages(options.get("stages"))
        duration[:] = len(stages[0])
    if model == "sis" and timed and not endings:
        raise InputError("--model sis needs --duration, --recovery or --stages.")
    return Course(latency, duration, recovery, *stages)

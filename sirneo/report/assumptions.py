"""A request in plain sentences, and as the Python call that repeats it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from sirneo.analyses.prevalence.result import PrevalenceResult
from sirneo.basics.arrays import Nodes
from sirneo.basics.times import as_number
from sirneo.basics.wording import count
from sirneo.options.declaring import declared
from sirneo.options.infer import InferOptions
from sirneo.options.outbreak import FIT, MODEL_ATTRIBUTES, is_distribution, names_attribute
from sirneo.options.questions import RiskOptions
from sirneo.outbreak.chances import is_by_name, named_pairs
from sirneo.outbreak.period import is_timed
from sirneo.report.times import Calendar
from sirneo.values.network import Network
from sirneo.values.result import Result

_NAMED = 12
_OPTIONS = declared(RiskOptions) | declared(InferOptions)


def _listed(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [key if each is None else f"{key} ({each})" for key, each in value.items()]
    if isinstance(value, str) or not isinstance(value, Sequence):
        return str(value)
    rest = f" and {len(value) - _NAMED:,} more" if len(value) > _NAMED else ""
    return ", ".join(map(str, value[:_NAMED])) + rest


def _nodes(nodes: Any) -> str:
    alone = not isinstance(nodes, list | dict) or len(nodes) == 1
    return f"{'node' if alone else 'nodes'} {_listed(nodes)}"


def _share(value: float) -> str:
    """An input, with every digit that was given."""
    return f"{value * 100:.10g}%"


def _drawn(text: str, show: Callable[[str], str]) -> str:
    """A distribution in words."""
    family, *parts = text.strip().lower().split(":")
    if family == FIT:
        return "learnt from the observations"
    if family == "table":
        return f"drawn with the weights {', '.join(parts)} for 0, 1, … steps"
    if family == "uniform":
        return f"anywhere from {show(parts[0])} to {show(parts[1])}"
    return f"about {show(parts[0])}, give or take {show(parts[1])} ({family})"


def _chance(value: Any) -> str:
    if is_by_name(value):
        pairs = value.items() if isinstance(value, Mapping) else named_pairs(value, "", "")
        return "; ".join(f"for {name}, {_chance(each)}" for name, each in pairs)
    if isinstance(value, str) and is_distribution(value):
        return _drawn(value, _chance)
    return str(value) if (number := as_number(value)) is None else _share(number)


def _setting(result: Result, name: str, calendar: Calendar) -> str | None:
    """A keyword's value in words, if it was given or comes from the attribute of its name."""
    value, option = result.parameters.get(name), _OPTIONS[name]
    if value is None and name in MODEL_ATTRIBUTES and name in result.network.attributes:
        value = name
    if value is None or value is False:
        return None
    if option.by_node and isinstance(value, Mapping):
        return "set for each node"
    if option.by_node and names_attribute(value) and "(" not in value:
        return f"set for each node by its “{value}”"
    if option.placeholder == "P":
        return _chance(value)
    if option.placeholder == "LENGTH":
        is_drawn = isinstance(value, str) and is_distribution(value)
        return _drawn(value, calendar.length) if is_drawn else calendar.length(value)
    return calendar.text(value) if option.placeholder == "TIME" else _listed(value)


def _network(network: Network, calendar: Calendar | None = None) -> str:
    parts = [count(network.nodes, "node") + " (people, animals or holdings)"]
    if network.contacts:
        parts.append(count(network.contacts, "contact"))
    if calendar is not None and network.time is not None and network.contacts:
        ends = network.time if network.end is None else network.end
        last = np.max(ends, initial=network.time.max(), where=np.isfinite(ends))
        parts[-1] += f", from {calendar.at(network.time.min())} to {calendar.at(last)}"
    rules = []
    if network.contacts:
        way = "only in its own direction" if network.directed else "either way"
        rules.append(f" Infection passes along a contact {way}.")
    if (stays := network.stays) is not None:
        parts.append(f"{count(len(stays), 'stay')} in {count(len(stays.places), 'place')}")
        rules.append(" All who are in one place in one step meet.")
    return f"The network has {' and '.join(parts)}.{''.join(rules)}"


def _course(result: Result, calendar: Calendar) -> list[str]:
    model, sentences = result.parameters.get("model"), []
    if stages := _setting(result, "stages", calendar):
        sentences.append(f"Each step of an infection has this infectivity and recovery: {stages}.")
    elif recovery := _setting(result, "recovery", calendar):
        sentences.append(f"The chance of recovering in each step is {recovery}.")
    elif duration := _setting(result, "duration", calendar):
        sentences.append(f"The time for which an infected node passes it on is {duration}.")
    elif model == "si" or is_timed(result.network):
        return ["Nobody recovers: an infected node can pass it on from then on."]
    else:
        sentences.append("An infected node has one step in which to pass it on to each contact.")
    if model == "sis":
        return [*sentences, "Those who recover can be infected again."]
    return [*sentences, "Those who recover cannot be infected again."]


def of_outbreak(result: Result, immune: Nodes, calendar: Calendar) -> list[str]:
    network, request = result.network, result.parameters
    sentences = [_network(network, calendar), *calendar.notes]
    if "cases" in request:
        sentences.append(f"The outbreak starts from {_nodes(request['cases'])}.")
    chance = _setting(result, "p", calendar) or "given for each contact in the data"
    exposure = "a contact" if network.weight is None else "each unit of a contact's weight"
    sentences.append(f"The chance that {exposure} passes it on, in one step, is {chance}.")
    sentences += _course(result, calendar)
    if len(immune):
        sentences.append(f"Immune, and never infected: {_nodes([network.ids[n] for n in immune])}.")
    said = [(each.says, _setting(result, n, calendar)) for n, each in _OPTIONS.items() if each.says]
    return sentences + [says.format(text) for says, text in said if text]


def of_prevalence(result: PrevalenceResult) -> list[str]:
    request = result.parameters
    if "cases" in request:
        start = f"Infected at time 0: {_nodes(request['cases'])}."
    else:
        start = f"At time 0 each node is infected with a chance of {_share(request['fraction'])}."
    if "delta_property" in request:
        others = f", or else {request['delta']:g}" if "delta" in request else ""
        cure = f"Each node's rate of cure is its “{request['delta_property']}”{others}."
    elif delta := request["delta"]:
        cure = f"The rate of cure is {delta:g}: an infection's average length is {1 / delta:.3g}."
    else:
        cure = "Nobody is ever cured."
    weighed = "" if result.network.weight is None else ", times the contact's weight"
    return [
        _network(result.network),
        start,
        f"An infected node infects each contact at a rate of {request['beta']:g} per unit of "
        f"time{weighed}.",
        cure,
        "There is no immunity: those who are cured can be infected again at once.",
    ]


def python_call(function: str, result: Result) -> str:
    request = {**result.parameters, "method": result.method}
    if function == "infer" or result.method == "mcmc":
        # Chains run until they converge, so the same request and seed repeat them.
        request = request | {"rng_seed": result.rng_seed}
        return _call(function, request if function == "infer" else request | {"method": "auto"})
    # `auto` takes the options of both methods, and each method takes only its own.
    sampled = result.runs is not None
    unused = ("max_seconds", "max_memory") if sampled else ("runs", "tolerance", "rng_seed")
    request = {name: value for name, value in request.items() if name not in unused}
    if sampled:
        request |= {} if "tolerance" in request else {"runs": result.runs}
        request["rng_seed"] = result.rng_seed
    return _call(function, request)


def _call(function: str, request: Mapping[str, Any]) -> str:
    keywords = "".join(f", {name}={value!r}" for name, value in request.items())
    return f"sirneo.{function}(network{keywords})"

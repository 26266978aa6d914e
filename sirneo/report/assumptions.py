"""A request in plain sentences, and as the Python call that repeats it."""

from collections.abc import Mapping, Sequence
from typing import Any

from sirneo.analyses.prevalence.result import PrevalenceResult
from sirneo.analyses.risk.result import RiskResult
from sirneo.basics.times import to_json
from sirneo.basics.wording import count
from sirneo.options.declaring import declared
from sirneo.options.outbreak import names_attribute
from sirneo.options.questions import RiskOptions
from sirneo.values.network import Network
from sirneo.values.result import Result

_NAMED = 12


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


def _setting(result: Result, name: str) -> str | None:
    """A keyword's value in words, if it was given or comes from the attribute of its name."""
    value = result.parameters.get(name)
    if not declared(RiskOptions)[name].by_node:
        return None if value is None else _listed(value)
    if value is None and name in result.network.attributes:
        value = name
    if isinstance(value, Mapping):
        return "set for each node"
    if names_attribute(value):
        return f"set for each node by its “{value}”"
    if value is None or isinstance(value, str):
        return value
    if name == "recovery":
        return _share(value)
    unit = "step" if result.network.time is None else "time unit"
    return f"{value:g} {unit}{'' if value == 1 else 's'}"


def _network(network: Network, timed: bool) -> str:
    way = "only in its own direction" if network.directed else "either way"
    period = ""
    if timed and network.time is not None and network.contacts:
        ends = network.time.min(), (network.time if network.end is None else network.end).max()
        period = ", from time {} to {}".format(*(to_json(end, network.clock) for end in ends))
    return (
        f"The network has {count(network.nodes, 'node')} (people, animals or places) and "
        f"{count(network.contacts, 'contact')}{period}. Infection passes only along a contact, "
        f"{way}."
    )


def _course(result: RiskResult) -> list[str]:
    model, sentences = result.parameters.get("model"), []
    if stages := _setting(result, "stages"):
        sentences.append(f"Each step of an infection has this infectivity and recovery: {stages}.")
    elif recovery := _setting(result, "recovery"):
        sentences.append(f"The chance of recovering in each step is {recovery}.")
    elif duration := _setting(result, "duration"):
        sentences.append(f"The time for which an infected node passes it on is {duration}.")
    elif model == "si" or result.network.time is not None:
        return ["Nobody recovers: an infected node can pass it on from then on."]
    else:
        sentences.append("An infected node has one step in which to pass it on to each contact.")
    if model == "sis":
        return [*sentences, "Those who recover can be infected again."]
    return [*sentences, "Those who recover cannot be infected again."]


def of_risk(result: RiskResult) -> list[str]:
    network, request = result.network, result.parameters
    sentences = [_network(network, timed=True)]
    if "cases" in request:
        sentences.append(f"The outbreak starts from {_nodes(request['cases'])}.")
    chance = _share(request["p"]) if "p" in request else "given for each contact in the data"
    exposure = "a contact" if network.weight is None else "each unit of a contact's weight"
    sentences.append(f"The chance that {exposure} passes it on, in one step, is {chance}.")
    sentences += _course(result)
    if len(result.immune_nodes):
        immune = [network.ids[node] for node in result.immune_nodes]
        sentences.append(f"Immune, and never infected: {_nodes(immune)}.")
    said = [(option, _setting(result, name)) for name, option in declared(RiskOptions).items()]
    return sentences + [option.says.format(text) for option, text in said if option.says and text]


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
        _network(result.network, timed=False),
        start,
        f"An infected node infects each contact at a rate of {request['beta']:g} per unit of "
        f"time{weighed}.",
        cure,
        "There is no immunity: those who are cured can be infected again at once.",
    ]


def python_call(function: str, result: Result) -> str:
    request = {**result.parameters, "method": result.method}
    # `auto` takes the options of both methods, and each method takes only its own.
    sampled = result.runs is not None
    unused = ("max_seconds", "max_memory") if sampled else ("runs", "tolerance", "rng_seed")
    request = {name: value for name, value in request.items() if name not in unused}
    if sampled:
        request |= {} if "tolerance" in request else {"runs": result.runs}
        request["rng_seed"] = result.rng_seed
    keywords = "".join(f", {name}={value!r}" for name, value in request.items())
    return f"sirneo.{function}(network{keywords})"

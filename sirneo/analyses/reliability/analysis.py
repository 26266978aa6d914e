"""Network reliability: the chance that the contacts that transmit connect some nodes."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from sirneo.analyses.common.work import Work
from sirneo.analyses.reliability.result import ReliabilityResult
from sirneo.basics.arrays import Nodes
from sirneo.errors import InputError, OutOfReachError
from sirneo.kernels.exact.connection import connection
from sirneo.kernels.exact.polynomial import polynomial as exact_polynomial
from sirneo.kernels.graph import Graph, arc_keys, arcs_by_tail, row_starts
from sirneo.kernels.process import Questions
from sirneo.kernels.sampling.samplers import fastest_sampler
from sirneo.options.keywords import keywords
from sirneo.options.outbreak import is_distribution
from sirneo.options.questions import ReliabilityOptions, Terminals
from sirneo.outbreak.chances import is_by_name
from sirneo.outbreak.scenario import build_scenario
from sirneo.outbreak.transmission import open_graph
from sirneo.running.budget import Budget
from sirneo.running.sampling import Sampled, Sampling, sample
from sirneo.values.intervals import proportion_interval
from sirneo.values.network import Network
from sirneo.values.result import json_ids

# Coefficients of a higher degree have more digits than Python and JSON readers convert.
_HIGHEST_DEGREE = 8_000


@keywords(ReliabilityOptions, Terminals)
def reliability(
    network: Network,
    terminals: Iterable[Hashable] | None = None,
    **options: Unpack[ReliabilityOptions],
) -> ReliabilityResult:
    """The chance that the `terminals`, or `all` nodes, are connected by contacts that transmit.

    On a directed network the first terminal must reach the others; with `all`, name it as the one
    terminal. `polynomial` adds the reliability as a polynomial in a p common to all contacts.

    >>> import networkx
    >>> triangle = sirneo.Network.from_networkx(networkx.cycle_graph(3))
    >>> sirneo.reliability(triangle, all=True, polynomial=True).coefficients
    (0, 0, 3, -2)
    """
    p, everyone, polynomial = options.get("p"), options.get("all", False), options.get("polynomial")
    work = _work(options)
    network = _static(network)
    if is_distribution(p) or is_by_name(p):
        raise InputError(
            f"--p is {p!r}; reliability takes one number, or each contact's own from a column p."
        )
    named = _named(network, terminals)
    chosen, notices = _terminals(network, named, everyone), work.notices
    if len(network.types) > 1 and (p is not None or polynomial):
        notices.append("Every type of contact has the same p.")
    graph = None
    if not polynomial or p is not None or network.p is not None:
        graph = open_graph(network, p, notices)
    coefficients = _polynomial(network, chosen, work.budget or Budget()) if polynomial else None
    if polynomial and p is None and network.p is not None:
        notices.append("The polynomial gives every contact the same p, in place of its own.")

    def exact(budget: Budget) -> dict[str, Any]:
        chance = None if graph is None else connection(graph, chosen, budget)
        found = dict.fromkeys(("reliability", "low", "high"), chance)
        return {"method": "exact", "kind": "exact", **found}

    answer = work.exact_or_sampled(exact, lambda: _estimate(network, p, chosen, work.sampling))
    asked = {"terminals": json_ids(network, named), "all": everyone, "polynomial": polynomial}
    parameters = {name: value for name, value in asked.items() if value}
    return ReliabilityResult(
        network=network,
        parameters=parameters | ({} if p is None else {"p": float(p)}),
        notices=tuple(notices),
        coefficients=coefficients,
        **answer,
    )


def _work(options: ReliabilityOptions) -> Work:
    work = Work.of(options)
    if not options.get("polynomial"):
        return work
    if work.method == "monte-carlo":
        raise InputError("--method monte-carlo cannot honour --polynomial. Use --method exact.")
    if unused := work.sampling.given():
        raise InputError(f"--polynomial draws nothing at random, so {unused[0]} does not apply.")
    return replace(work, method="exact")


def _static(network: Network) -> Network:
    if not isinstance(network, Network):
        raise InputError(
            f"reliability takes a Network, not a {type(network).__name__}: make one with "
            "Network.from_file, from_networkx or another from_… method."
        )
    if network.stays is not None:
        raise InputError(
            "Reliability is for static contacts, and stays have times. Use `sirneo risk` to follow "
            "them, or leave out --stays."
        )
    if network.time is not None:
        raise InputError(
            "Reliability is for static networks, and these contacts have times. Use `sirneo risk` "
            "to follow them in time, or read the contacts without their time column."
        )
    return network.canonical


def _named(network: Network, terminals: Any) -> Nodes:
    alone = isinstance(terminals, str) or not isinstance(terminals, Iterable)
    listed = [] if terminals is None else [terminals] if alone else terminals
    return np.array(list(dict.fromkeys(network.locate(listed, "terminal").tolist())), np.int32)


def _terminals(network: Network, named: Nodes, everyone: bool) -> Nodes:
    """The node that must reach the others, then those others."""
    distinct = np.unique(named)
    if everyone:
        if network.directed and len(distinct) != 1:
            raise InputError(
                "On a directed network, --all asks whether one node reaches all the others: "
                "name that one node with --terminals."
            )
        if len(named) and not network.directed:
            raise InputError("Give --terminals or --all, not both.")
        if not network.nodes:
            raise InputError("The network has no nodes.")
        distinct = np.arange(network.nodes, dtype=np.int32)
    elif len(distinct) < 2:
        raise InputError("Name two or more different nodes with --terminals, or give --all.")
    return np.append(named[:1], distinct[distinct != named[0]]) if network.directed else distinct


def _estimate(
    network: Network, p: float | None, terminals: Nodes, sampling: Sampling
) -> dict[str, Any]:
    def interval(sampled: Sampled) -> tuple[float, float, float]:
        hits = sampled.counts["sizes"].sum()
        low, high = proportion_interval(hits, sampled.runs)
        return float(hits / sampled.runs), float(low), float(high)

    def half_width(sampled: Sampled) -> float:
        chance, low, high = interval(sampled)
        return max(high - chance, chance - low)

    # The terminals are connected in the outbreaks from the first that infect all the others.
    process = build_scenario(network, {"p": p}, cases=[network.ids[terminals[0]]]).process
    sampler = fastest_sampler(process, Questions(positive=terminals[1:].copy()), in_time=False)
    sampled = sample(sampler, sampling, half_width)
    found = dict(zip(("reliability", "low", "high"), interval(sampled), strict=True))
    how = {"method": "monte-carlo", "kind": "estimate"}
    return found | how | {"runs": sampled.runs, "rng_seed": sampling.seed}


def _polynomial(network: Network, terminals: Nodes, budget: Budget) -> tuple[int, ...]:
    """One coefficient for each power up to the number of links; weight w makes w links."""
    weight = np.ones(network.contacts) if network.weight is None else network.weight
    network.require("weight", weight % 1 == 0, "a whole number for --polynomial")
    if (degree := int(weight.sum())) > _HIGHEST_DEGREE:
        raise OutOfReachError(
            f"The reliability polynomial is limited to {_HIGHEST_DEGREE:,} contacts, counted with "
            f"their weights, and this network has {degree:,}. Give --p without --polynomial."
        )
    indptr, head, rows = arcs_by_tail(
        network.nodes, network.source, network.target, network.directed
    )
    keys = np.repeat(arc_keys(indptr, head), weight[rows].astype(np.int64))
    arcs, links = np.unique(keys, return_counts=True)
    tail, head = (ends.astype(np.int32) for ends in np.divmod(arcs, network.nodes))
    graph = Graph(row_starts(tail, network.nodes), head, np.ones(len(head)))
    found = exact_polynomial(graph, links, terminals, budget)
    return (*found, *[0] * degree)[: degree + 1]

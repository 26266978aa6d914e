"""From contacts to arcs."""

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.errors import InputError
from sirneo.kernels.graph import arcs_by_tail
from sirneo.kernels.process import NO_STEPS, NO_VALUES, Arcs
from sirneo.outbreak.timescale import Timescale
from sirneo.outbreak.transmission import folded_graph
from sirneo.values.network import Network

# Steps beyond one for each contact. Each takes about 200 bytes once it has a row of its own.
_MANY_STEPS, _MOST_STEPS = 2_000_000, 15_000_000


def static_arcs(network: Network, p: Floats, *, scaled: bool) -> Arcs:
    """Weights and repeats are folded into p, unless p is to be `scaled` by stages or a schedule."""
    if not scaled:
        return Arcs(*folded_graph(network, p), NO_VALUES, NO_STEPS)
    indptr, head, rows = arcs_by_tail(
        network.nodes, network.source, network.target, network.directed
    )
    weight = np.ones(len(rows)) if network.weight is None else network.weight[rows]
    arcs = Arcs(indptr, head, p[rows], weight, NO_STEPS)
    return arcs.select((arcs.p > 0) & (arcs.weight > 0))


def timed_arcs(network: Network, p: Floats, scale: Timescale, until: int) -> Arcs:
    contact, step = _contact_steps(network, scale, until)
    if network.weight is not None:
        contact, step = (values[network.weight[contact] > 0] for values in (contact, step))
    ends = network.source[contact], network.target[contact]
    indptr, head, rows = arcs_by_tail(network.nodes, *ends, network.directed)
    weight = NO_VALUES if network.weight is None else network.weight[contact[rows]]
    return Arcs(indptr, head, p[contact[rows]], weight, step[rows])


def lasts_long(network: Network, scale: Timescale, until: int) -> bool:
    """Whether a row for each step would take far more memory than the contacts do."""
    if network.end is None or not scale.stepped:
        return False
    return bool(
        _lengths(network, scale, until).sum(dtype=np.float64) > 8 * network.contacts + _MANY_STEPS
    )


def _lengths(network: Network, scale: Timescale, until: int) -> Ints:
    assert network.time is not None and network.end is not None
    last = np.minimum(scale.last_steps(network.end), until)
    return np.maximum(last - scale.steps(network.time) + 1, 1)


def _contact_steps(network: Network, scale: Timescale, until: int) -> tuple[Ints, Ints]:
    """Each step of each contact, in order of time. One with an end lasts every step it touches."""
    assert network.time is not None
    first = scale.steps(network.time)
    if network.end is None:
        return np.arange(network.contacts), first
    scale.require_steps("A contact with a start and an end")
    lengths, limit = _lengths(network, scale, until), 8 * network.contacts + _MOST_STEPS
    if (total := lengths.sum(dtype=np.float64)) > limit:
        raise InputError(
            f"The contacts last {total:,.0f} steps in all, and this method follows at most "
            f"{limit:,}. Give a wider --step, or use `sirneo risk --method monte-carlo`."
        )
    contact = np.repeat(np.arange(network.contacts), lengths)
    step = np.arange(len(contact)) + (first - (np.cumsum(lengths) - lengths))[contact]
    order = np.argsort(step, kind="stable")
    return contact[order], step[order]

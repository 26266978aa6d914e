"""The long run: the threshold, the steady state, and how much a partition hides."""

import math
from typing import Literal, NamedTuple

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.kernels.sis import mean_field, spectra
from sirneo.kernels.sis.model import Groups, Model
from sirneo.kernels.sis.pair import Pairs
from sirneo.options.methods import Kind

_SAME = 1e-9


class Threshold(NamedTuple):
    """NIMFA's threshold for the whole network, below which the true process dies out fast.

    `value` is 1/λ₁, to be set against β/δ. `critical_beta` allows for each node's own cure rate.
    Either is None where no rate would be high enough.
    """

    value: float | None
    critical_beta: float | None
    side: Literal["below", "at", "above"]
    kind: Kind


class SteadyState(NamedTuple):
    """The level on which a mean-field method settles from the given start."""

    method: str
    infected: Floats


class PartitionBound(NamedTuple):
    """In any state with Y infected, the active links differ from what the groups' counts imply
    by at most θ Y (N − Y) / N, and so by at most `links`."""

    theta: float
    links: float


def _inverse(eigenvalue: float) -> float | None:
    # The last digits depend on the eigensolver's restarts.
    return float(f"{1 / eigenvalue:.13g}") if eigenvalue > 1e-300 else None


def threshold(model: Model) -> Threshold:
    plain = weighed = spectra.spectral_radius(model.links, model.directed)
    if not model.cure.all():
        # Infection stays for good in a node that is never cured, whatever beta is.
        return Threshold(_inverse(plain.value), 0.0, "above", _kind(plain))
    if (model.cure == model.cure[0]).all():
        growth = plain.value / float(model.cure[0])
    else:
        weighed = spectra.spectral_radius(model.links, model.directed, model.cure)
        growth = weighed.value
    side: Literal["below", "at", "above"] = "above" if model.beta * growth > 1 else "below"
    if math.isclose(model.beta * growth, 1, rel_tol=_SAME):
        side = "at"
    return Threshold(_inverse(plain.value), _inverse(growth), side, _kind(plain, weighed))


def _kind(*eigenvalues: spectra.Eigenvalue) -> Kind:
    return "exact" if all(each.converged for each in eigenvalues) else "approximation"


def steady_state(
    model: Model, method: str, mixing: mean_field.Mixing | None, edge: Threshold, notices: list[str]
) -> SteadyState | None:
    """A mean-field method's own steady state. The true process has none, and takes NIMFA's."""
    if model.cure.any() and not model.cure.all():
        notices.append("No steady state is given, since only some nodes are ever cured.")
        return None
    name = method if method in ("pair", "umff", "hmf") else "nimfa"
    if name in ("nimfa", "pair") and edge.side != "above" and edge.kind == "exact":
        return SteadyState(name, np.zeros_like(model.cure))
    if name == "pair" and model.cure.all():
        infected = Pairs(model).steady_state()
    else:
        infected = mean_field.steady_state(model, mixing or mean_field.by_node(model))
    if infected is None:
        notices.append("No steady state is given, since its equations did not settle.")
        return None
    return SteadyState(name, infected)


def partition_bound(model: Model, groups: Groups, notices: list[str]) -> PartitionBound | None:
    if model.directed:
        notices.append("No bound on the partition's error is given: it needs undirected links.")
        return None
    theta = float(f"{spectra.isoperimetric_constant(model.links, groups):.13g}")
    nodes = len(model.cure)
    return PartitionBound(theta, theta * (nodes // 2) * (nodes - nodes // 2) / nodes)

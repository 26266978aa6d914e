"""The universal mean-field equation of Devriendt and Van Mieghem, with NIMFA and HMF as cases.

For the share x of each class of nodes that is infected, dx/dt = (1 − x) β (M x) − δ x. The
methods differ only in their classes, and in the links M that a member receives from each class.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sirneo.basics.arrays import Flags, Floats
from sirneo.kernels.sis.fixed_point import highest_fixed_point
from sirneo.kernels.sis.integration import integrate
from sirneo.kernels.sis.model import Groups, Matrix, Model, Trajectory, reached

# A trace of infection can grow into an epidemic, so even traces are followed closely.
_TRACE = 1e-18


class Mixing(NamedTuple):
    """`exposure(x)` is M x, and the classes that are `reached` can ever be infected."""

    classes: Groups
    exposure: Callable[[Floats], Floats]
    reached: Flags


def by_node(model: Model) -> Mixing:
    """NIMFA."""
    return _from_matrix(model, Groups.of(np.arange(len(model.cure))), model.inflow)


def by_group(model: Model, groups: Groups) -> Mixing:
    """UMFF: the links between two groups are spread evenly over their members."""
    indicator = groups.indicator()
    blocks = indicator.T @ (model.inflow @ indicator)
    return _from_matrix(model, groups, (sparse.diags_array(1 / groups.sizes) @ blocks).tocsr())


def _from_matrix(model: Model, classes: Groups, inflow: Matrix) -> Mixing:
    reach = reached(inflow.T, model.beta, classes.totals(model.start))
    return Mixing(classes, inflow.dot, reach)


def by_degree(model: Model) -> Mixing:
    """HMF: a link leads to each node in proportion to its degree, wherever it comes from."""
    degrees = model.links.sum(axis=0) + 1j * model.links.sum(axis=1)
    distinct, member = np.unique(degrees, return_inverse=True)
    classes = Groups.of(member)
    receives, sends = distinct.real, distinct.imag * classes.sizes / (model.links.sum() or 1)
    seeded = classes.totals(model.start) > 0
    spreads = model.beta > 0 and sends[seeded].any()
    reach = seeded | (spreads & (receives > 0))
    return Mixing(classes, lambda share: receives * (sends @ share), reach)


def _per_class(values: Floats, mixing: Mixing) -> Floats:
    return mixing.classes.totals(values) / mixing.classes.sizes


def course(model: Model, mixing: Mixing, times: Floats, groups: Groups) -> Trajectory:
    cure, start = _per_class(model.cure, mixing), _per_class(model.start, mixing)

    def rates(share: Floats) -> tuple[Floats, Floats]:
        # Rounding below zero must not grow.
        force = mixing.exposure(np.maximum(share, 0))
        force *= model.beta
        return force, force + cure

    totals = []
    for share in integrate(rates, start, times, _TRACE * (start.max() or 1)):
        totals.append(groups.totals(share[mixing.classes.member]))
    active = (mixing.classes.sizes * (1 - share)) @ mixing.exposure(share)
    return Trajectory(np.array(totals), share[mixing.classes.member], float(active))


def steady_state(model: Model, mixing: Mixing) -> Floats | None:
    """Each node's limit from the model's start. Every node is curable, or none is."""
    cure, ceiling = _per_class(model.cure, mixing), mixing.reached.astype(np.float64)
    share: Floats | None
    if cure.any():
        share = highest_fixed_point(
            lambda state: model.beta * mixing.exposure(state),
            lambda force: force / (force + cure),
            ceiling,
        )
    else:
        exposed = model.beta * mixing.exposure(ceiling) > 0
        share = np.where(exposed, 1.0, _per_class(model.start, mixing))
    return None if share is None else share[mixing.classes.member]

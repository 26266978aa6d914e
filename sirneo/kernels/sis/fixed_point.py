"""Steady states of the mean-field equations."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, bicgstab

from sirneo.basics.arrays import Array, Floats

_SWEEPS = 30
_ROUNDS = 80
_KRYLOV_STEPS = 500
_SETTLED = 1e-9
_COMPLEX_STEP = 1e-30


def highest_fixed_point(
    spread: Callable[[Floats], Floats], respond: Callable[[Array], Array], ceiling: Floats
) -> Floats | None:
    """The highest x = respond(spread(x)) below `ceiling`, or None if it does not settle.

    `spread` is linear; `respond` is increasing, concave, and takes complex numbers. Plain sweeps
    descend to the answer, but crawl near the threshold, where Newton's steps take over.
    """
    state = ceiling
    for _ in range(_ROUNDS):
        for _ in range(_SWEEPS):
            state, before = respond(spread(state)), state
            if np.array_equal(state, before):
                break
        step = _newton_step(spread, respond, state)
        if step is None:
            continue
        state = np.clip(state - step, 0, ceiling)
        if np.abs(step).max(initial=0) < _SETTLED:
            # At the threshold each step only halves the distance to zero.
            return np.where(state < 10 * _SETTLED, 0.0, state)
    return None


def _newton_step(
    spread: Callable[[Floats], Floats], respond: Callable[[Array], Array], state: Floats
) -> Floats | None:
    force = spread(state)
    excess = state - respond(force)
    scale = np.abs(excess).max(initial=0)
    if scale == 0:
        return np.zeros_like(state)

    def derivative(direction: Floats) -> Floats:
        change = respond(force + 1j * _COMPLEX_STEP * spread(direction)).imag / _COMPLEX_STEP
        return np.asarray(direction - change)

    operator = LinearOperator((len(state), len(state)), derivative, dtype=np.float64)
    with np.errstate(all="ignore"):
        step, failed = bicgstab(operator, excess / scale, rtol=1e-6, maxiter=_KRYLOV_STEPS)
    return None if failed else np.asarray(step * scale)

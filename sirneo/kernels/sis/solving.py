"""Integration and fixed points for the mean-field equations, in memory linear in their size."""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.integrate import LSODA
from scipy.sparse.linalg import LinearOperator, bicgstab

from sirneo import feedback
from sirneo.arrays import Array, Floats
from sirneo.errors import OutOfReachError

_RELATIVE_ERROR = 1e-10
_STEPS_BETWEEN_CHECKS = 100
_MAX_STEPS = 1_000_000
_SWEEPS = 30
_ROUNDS = 80
_KRYLOV_STEPS = 500
_SETTLED = 1e-9
_COMPLEX_STEP = 1e-30


def integrate(
    slope: Callable[[Floats], Floats],
    damping: Callable[[Floats], Floats],
    start: Floats,
    times: Floats,
    negligible: float,
) -> Iterator[Floats]:
    """The probabilities at each time, from time 0 on. Errors below `negligible` are let pass.

    `damping` is minus the diagonal of the Jacobian. Hubs and fast rates make the equations stiff
    through that diagonal, so LSODA's implicit steps need no more of it.
    """
    yield start
    if len(times) == 1:
        return
    solver = LSODA(
        lambda _, state: slope(state),
        0.0,
        start,
        times[-1],
        first_step=1e-8 / max(damping(start).max(), np.abs(slope(start)).max(), 1 / times[-1]),
        rtol=_RELATIVE_ERROR,
        atol=negligible,
        jac=lambda _, state: -damping(state)[np.newaxis],
        lband=0,
        uband=0,
    )

    def at_rest(state: Floats) -> bool:
        noise = np.abs(damping(state)) * (10 * _RELATIVE_ERROR * state + negligible)
        return bool((np.abs(slope(state)) <= noise).all())

    steps, resting = 0, False
    with feedback.progress("Solving", len(times) - 1) as advance:
        for time in times[1:]:
            while solver.t < time and not resting:
                _step(solver, steps)
                steps += 1
                # The solver can dither about a steady state in small steps for ever.
                resting = steps % _STEPS_BETWEEN_CHECKS == 0 and at_rest(solver.y)
            yield np.clip(solver.dense_output()(min(time, solver.t)), 0, 1)
            advance(1)


def _step(solver: LSODA, steps: int) -> None:
    with warnings.catch_warnings(action="ignore"):
        solver.step()
    if solver.status == "failed" or steps > _MAX_STEPS:
        raise OutOfReachError(
            f"The equations cannot be followed accurately beyond time {solver.t:g}. "
            "Use a shorter --until, or rates that lie closer together."
        )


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

"""Integration of dx/dt = gain(x) − damping(x) x, in memory linear in the size of x.

Hubs and fast rates make the mean-field equations stiff through their damping alone, so an
implicit step needs no more of the Jacobian than that diagonal.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np
from scipy.integrate import LSODA

from sirneo.basics.arrays import Floats
from sirneo.errors import OutOfReachError
from sirneo.running import feedback

Rates = Callable[[Floats], tuple[Floats, Floats]]

_FEW_UNKNOWNS = 5_000
_STEPS_BETWEEN_CHECKS = 50
_MAX_STEPS = 1_000_000
_AT_REST = 1e-9


def integrate(rates: Rates, start: Floats, times: Floats, trace: float) -> Iterator[Floats]:
    """The probabilities at each time, from 0 on. Those below `trace` need not be followed."""
    yield start
    if len(times) == 1:
        return
    first_step = 1e-8 / max(rates(start)[1].max(), 1 / times[-1])
    stepper = _Lsoda if len(start) <= _FEW_UNKNOWNS else _Backward
    solver = stepper(rates, start, times[-1], first_step, trace)
    steps, resting = 0, False
    with feedback.progress("Solving", len(times) - 1) as advance:
        for time in times[1:]:
            while solver.time < time and not resting:
                steps += 1
                if steps > _MAX_STEPS or not solver.step():
                    raise OutOfReachError(
                        f"The equations cannot be followed accurately beyond time {solver.time:g}. "
                        "Use a shorter --until, or rates that lie closer together."
                    )
                # A solver can dither about a steady state in small steps for ever.
                if steps % _STEPS_BETWEEN_CHECKS == 0:
                    resting = _at_rest(rates, solver.at(solver.time), trace)
            yield np.clip(solver.at(min(time, solver.time)), 0, 1)
            advance(1)


def _slope(rates: Rates, state: Floats) -> Floats:
    gain, damping = rates(state)
    return gain - damping * state


def _at_rest(rates: Rates, state: Floats, trace: float) -> bool:
    gain, damping = rates(state)
    return bool((np.abs(gain - damping * state) <= damping * (_AT_REST * state + trace)).all())


class _Lsoda:
    """For few unknowns, where the cost of a step lies in its bookkeeping."""

    def __init__(self, rates: Rates, start: Floats, end: float, step: float, trace: float) -> None:
        self.time = 0.0
        self._solver = LSODA(
            lambda _, state: _slope(rates, state),
            0.0,
            start,
            end,
            first_step=step,
            rtol=1e-10,
            atol=trace,
            jac=lambda _, state: -rates(state)[1][np.newaxis],
            lband=0,
            uband=0,
        )

    def step(self) -> bool:
        with warnings.catch_warnings(action="ignore"):
            self._solver.step()
        self.time = self._solver.t
        return bool(self._solver.status != "failed")

    def at(self, time: float) -> Floats:
        return np.asarray(self._solver.dense_output()(time))


class _Backward:
    """Fifth-order backward differences, for many unknowns.

    LSODA stops its sweeps early and keeps a stale diagonal, which around hubs costs it several
    times as many products with the links as sweeping each step to convergence does.
    """

    _POINTS, _SWEEPS, _RELATIVE_ERROR = 6, 12, 1e-9

    def __init__(self, rates: Rates, start: Floats, end: float, step: float, trace: float) -> None:
        self.time, self._rates, self._end, self._step = 0.0, rates, end, step
        self._noise = max(trace, 1e-12 * start.max())
        # A ring of the last states; `_rows` lists those in use, the latest first.
        self._states, self._times = np.zeros((self._POINTS, len(start))), np.zeros(self._POINTS)
        self._states[0], self._rows = start, [0]

    def _weights(self, rows: list[int], time: float) -> Floats:
        """Lagrange's weights for the polynomial through some of the states."""
        weights = np.zeros(self._POINTS)
        for row in rows:
            others = self._times[[other for other in rows if other != row]]
            weights[row] = np.prod((time - others) / (self._times[row] - others))
        return weights

    def at(self, time: float) -> Floats:
        return self._weights(self._rows, time) @ self._states

    def step(self) -> bool:
        time = min(self.time + self._step, self._end)
        if time == self.time:
            return False
        state, error = self._attempt(time)
        growth = 0.8 * max(error, 1e-9) ** (-1 / len(self._rows))
        self._step = (time - self.time) * min(max(growth, 0.3), 1.5)
        if error <= 1:
            row = (self._rows[0] + 1) % self._POINTS
            self._rows = [row, *self._rows[: self._POINTS - 1]]
            self._states[row], self._times[row], self.time = state, time, time
        return True

    def _attempt(self, time: float) -> tuple[Floats, float]:
        """The state at a later time, and its error as a multiple of what is allowed."""
        rows, ago = self._rows[:-1] or self._rows, time - self._times
        pull = (1 / ago[rows]).sum()
        memory = (self._weights(rows, time) / ago) @ self._states
        state = guess = self.at(time)
        allowed = self._noise + self._RELATIVE_ERROR * np.abs(guess)
        for _ in range(self._SWEEPS):
            gain, damping = self._rates(state)
            state, before = (gain + memory) / (damping + pull), state
            # What a sweep leaves undone is magnified by the next steps' extrapolation.
            if (np.abs(state - before) / allowed).max() < 0.2:
                error = (np.abs(state - guess) / allowed).max() / (pull * ago[self._rows[-1]])
                return state, float(error)
        return state, 10.0

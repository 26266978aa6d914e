"""The pair-quenched mean field: triples are closed around their healthy middle node.

Each linked pair is seen from both ends. For the end at `node`, whose partner is `other`, the
unknowns are the probabilities that only `other` is infected, and that neither is. The second
follows from the rest, but keeping it avoids a subtraction that fast rates would ruin.
"""

import numpy as np

from sirneo.basics.arrays import Array, Floats
from sirneo.kernels.sis.fixed_point import highest_fixed_point
from sirneo.kernels.sis.integration import integrate
from sirneo.kernels.sis.model import Groups, Model, Trajectory, reached

_TRACE = 1e-13


class Pairs:
    def __init__(self, model: Model) -> None:
        self.model, self.nodes = model, len(model.cure)
        # The two directions share one sparsity pattern as a real and an imaginary part.
        both = (model.inflow + 1j * model.links).tocsr()
        both.sort_indices()
        ends = both.tocoo()
        self.node, self.other = ends.row.astype(np.intp), ends.col.astype(np.intp)
        self.mirror = np.argsort(self.other, kind="stable")
        self.weight = ends.data.real.copy()
        self.rate = model.beta * self.weight
        self.cure, self.other_cure = model.cure[self.node], model.cure[self.other]

    def _per_node(self, values: Floats) -> Floats:
        return np.bincount(self.node, values, self.nodes).astype(np.float64, copy=False)

    def _outside_force(self, threat: Floats) -> Floats:
        """The rate at which a healthy end is infected from outside its pair.

        `threat` is the probability that the other end is infected, given that this one is healthy.
        """
        force = self.rate * threat
        return np.asarray(self._per_node(force)[self.node] - force)

    def _unpack(self, state: Floats) -> tuple[Floats, Floats, Floats]:
        middle = self.nodes + len(self.node)
        return state[: self.nodes], state[self.nodes : middle], state[middle:]

    def _gains_and_damping(self, state: Floats) -> tuple[Floats, Floats]:
        """Each unknown changes at its gain, less its damping times itself."""
        infected, mixed, neither = self._unpack(np.clip(state, 0, 1))
        threat = mixed / np.maximum(mixed + neither, 1e-300)
        force, outside = self._per_node(self.rate * threat), self._outside_force(threat)
        on_other = outside[self.mirror]
        others = infected[self.other]
        gains = (
            force,
            self.cure * others + on_other * neither,
            self.cure * (1 - others) + self.other_cure * (1 - infected[self.node]),
        )
        shared = self.cure + self.other_cure + outside
        damping = force + self.model.cure, shared + self.rate, shared + on_other
        return np.concatenate(gains), np.concatenate(damping)

    def course(self, times: Floats, groups: Groups) -> Trajectory:
        seed = self.model.start
        healthy, others = 1 - seed[self.node], seed[self.other]
        states = integrate(
            self._gains_and_damping,
            np.concatenate([seed, healthy * others, healthy * (1 - others)]),
            times,
            _TRACE * (seed.max() or 1),
        )
        totals = []
        for state in states:
            infected, mixed, _ = self._unpack(state)
            totals.append(groups.totals(infected))
        return Trajectory(np.array(totals), infected.copy(), float(self.weight @ mixed))

    def _settled_threat(self, outside: Array) -> Array:
        """The threat in the stationary law of a pair's four states, under constant forces."""
        on_other = outside[self.mirror]
        onto_other = on_other + self.rate[self.mirror]
        turnover = self.cure + self.other_cure
        # Kirchhoff's sums over spanning trees, for 'only the other' and 'neither' infected.
        mixed = on_other * turnover + (outside + on_other) * onto_other
        neither = self.other_cure * (turnover + onto_other + outside + self.rate)
        return np.asarray(mixed / (mixed + neither))

    def steady_state(self) -> Floats | None:
        """Each node's limit from the model's start. Every node is curable."""
        model = self.model
        ceiling = reached(model.links, model.beta, model.start)[self.other].astype(np.float64)
        threat = highest_fixed_point(self._outside_force, self._settled_threat, ceiling)
        if threat is None:
            return None
        force = self._per_node(self.rate * threat)
        return force / (force + model.cure)

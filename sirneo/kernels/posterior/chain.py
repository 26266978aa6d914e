"""One chain's state, with room to work on it, and each kind of update."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints
from sirneo.kernels.posterior import blame, chances, lineage, moves, reinfection, replay
from sirneo.kernels.posterior.blame import ORPHANS, TRIALS, Blame, Sums, assign_blame
from sirneo.kernels.posterior.problem import Problem
from sirneo.kernels.posterior.queue import EVENT
from sirneo.kernels.posterior.records import (
    CAUSE,
    CERTAIN,
    CONTRADICTED,
    EPISODE,
    LONG_AGO,
    NEVER,
    NOBODY,
    State,
)
from sirneo.kernels.posterior.stepwise import DRAWN, NO_ROOM, UNDERFLOW
from sirneo.kernels.posterior.sweep import (
    Marginals,
    has_leaked,
    make_room,
    sweep_pieces,
    sweep_steps,
)

NO_LEAKS: Floats = np.empty(0)
_UNNOTED = Marginals(np.empty(0), np.empty((0, 0)), np.empty(0, np.int64), 1)
_UNSUMMED = Sums(np.empty(0, blame.SHARE), *np.empty((3, 0)), np.empty((0, 2)), 1)  # type: ignore[call-arg]
_EXCURSION_SWEEPS = 6
# The cost of calling a kernel from Python. Work is counted in about nanoseconds.
CALL = 12_000


class Position(NamedTuple):
    """All that a chain carries from one task to the next. `logits` place the fitted chances."""

    episodes: Array
    logits: Floats
    drawn: int


def no_episodes(nodes: int, room: int) -> Array:
    episodes = np.zeros((nodes + 1, room), EPISODE)
    episodes[:] = NEVER, NEVER, NEVER, 0.0
    episodes[nodes, 0] = LONG_AGO, LONG_AGO, NEVER, 0.0
    return episodes


class Chain:
    def __init__(self, problem: Problem, position: Position, rng: np.random.Generator) -> None:
        layout = self.layout = problem.layout
        self.problem, self.rng, self.work = problem, rng, 0.0
        self.priors = np.array(
            [tuple(chance[1:]) for chance in problem.model.chances], chances.PRIOR
        )
        self.logits, stages, cells = (
            position.logits.copy(),
            len(layout.stages) - 1,
            len(layout.cell_kinds),
        )
        self.state = State(
            position.episodes.astype(EPISODE),
            self.values(self.logits),
            np.array([position.drawn], np.int64),
            np.zeros((len(layout.kinds), stages)),
            np.zeros((cells, layout.senders, stages), np.int32),
            np.zeros((cells, layout.receivers, 2), np.int32),
            rng.integers(2**64, size=1, dtype=np.uint64),
        )
        self.fits_contacts = bool(set(problem.model.p) & set(problem.model.fitted))
        self._make_room()
        self.set_hazards()

    @property
    def position(self) -> Position:
        return Position(self.state.episodes, self.logits, int(self.state.drawn[0]))

    def ever_infected(self) -> Flags:
        return self.state.episodes["infected"][:-1, 0] < NEVER

    def values(self, logits: Floats) -> Floats:
        low, high = self.priors["low"], self.priors["high"]
        return np.asarray(low + (high - low) / (1 + np.exp(-logits)))

    def set_hazards(self, scale: float = 1.0) -> None:
        """`scale` multiplies all that are not certain."""
        layout, state = self.layout, self.state
        chances.update_hazards(
            layout.kinds, layout.stages, state.chances, state.drawn[0], state.hazards
        )
        if scale != 1:
            uncertain = state.hazards < CERTAIN
            state.hazards[uncertain] = np.minimum(state.hazards[uncertain] * scale, CERTAIN / 2)
        self.assign(TRIALS)

    def _make_room(self) -> None:
        layout, (nodes, room) = self.layout, self.state.episodes.shape
        self.pad, self.pieces = make_room(layout, room, self.problem.stepwise)
        stages = len(layout.stages) - 1
        attempts = (
            np.diff(layout.nodes["points"])
            + np.diff(layout.nodes["stays"]) * layout.senders * stages
        )
        self.blame = Blame(
            np.empty(attempts.max() + 1, blame.ATTEMPT),
            np.zeros((nodes, room), CAUSE),
            np.zeros((len(layout.kinds), stages, 2)),
            np.zeros(6, np.int64),
        )
        rows = len(self.priors) + len(layout.kinds) * stages + nodes * (room + 1)
        self.rows = np.empty(rows, chances.TRIAL)
        self.replay = replay.Replay(
            np.zeros(8, np.int64),
            np.zeros(nodes, np.int64),
            np.empty(nodes, np.int32),
            np.empty(nodes, replay.CHANGE),
            np.empty((nodes, room), EPISODE),
            np.empty(nodes, CAUSE),
            self.blame.causes,
            np.empty(nodes, np.int32),
            np.empty(nodes, np.int32),
            np.empty(4 * nodes + 4_096, EVENT),
            np.empty_like(self.state.hazards),
            np.empty_like(self.state.chances),
            self.problem.brief,
            np.zeros(2),
        )

    def mover(self, guide: Floats, width: int) -> Callable[..., None]:
        """A function that takes the last arguments of `make_moves`, and makes them."""
        layout, nodes = self.layout, self.layout.nodes
        room: lineage.Paths | Ints
        if layout.reinfection:
            stays = layout.stays
            peers = np.bincount(stays["node"], stays["peers_end"] - stays["peers"], len(nodes) - 1)
            room = np.empty((2, int((np.diff(nodes["points"]) + peers).max()), 2), np.int64)
        else:
            hops = np.zeros((2, lineage.LONGEST), lineage.HOP)
            barred = np.zeros(len(nodes), np.int64)
            room = lineage.Paths(hops, barred, guide, self.problem.focus, width)
        kernel: Any = reinfection.make_moves if layout.reinfection else moves.make_moves

        def make(*arguments: Array) -> None:
            kernel(layout, self.state, self.replay, room, *arguments)
            self.work += 2 * CALL + 3 * len(nodes)
            # A replay that ran out of room was refused; that must not go on.
            if self.replay.counts[replay.OVERFLOW] and layout.reinfection:
                self._widen_episodes()
            elif self.replay.counts[replay.OVERFLOW]:
                self.replay.counts[replay.OVERFLOW] = 0
                queue = np.empty(4 * len(self.replay.queue), EVENT)
                self.replay = self.replay._replace(queue=queue)

        return make

    def sweep(
        self,
        order: Ints,
        leaks: Floats = NO_LEAKS,
        marginals: Marginals = _UNNOTED,
        mirrors: float = 0.0,
        skips: bool = False,
    ) -> None:
        """With `skips`, a node that no history fits stays as it is, which spares a compilation."""
        outcome = DRAWN
        while len(order):
            shared = self.layout, self.state, self.pad
            if self.problem.stepwise and outcome != UNDERFLOW:
                done, outcome, work = sweep_steps(*shared, mirrors, order, leaks, marginals)
            else:
                some = order[:1] if self.problem.stepwise else order
                done, outcome, work = sweep_pieces(*shared, self.pieces, some, leaks, marginals)
            self.work += work + CALL
            order = order[done:]
            if outcome == NO_ROOM:
                self._widen_episodes()
            elif outcome == UNDERFLOW and skips:
                order, outcome = order[1:], DRAWN

    def _widen_episodes(self) -> None:
        old, counts = self.state.episodes, self.blame.counts
        episodes = no_episodes(len(old) - 1, 2 * old.shape[1])
        episodes[:, : old.shape[1]] = old
        self.state = self.state._replace(episodes=episodes)
        self._make_room()
        self.blame = self.blame._replace(counts=counts)

    def assign(self, purpose: int, sums: Sums = _UNSUMMED) -> None:
        assign_blame(self.layout, self.state, self.blame, sums, purpose)
        self.work += self.blame.counts[blame.WORK] + CALL

    def redraw_chances(self) -> None:
        layout, state, trials = self.layout, self.state, self.blame.trials
        self.assign(TRIALS)
        self.work += chances.count_escapes(layout, state, trials, self.fits_contacts) + 2 * CALL
        self.work += chances.redraw_chances(
            layout, state, trials, self.priors, self.logits, self.rows, self.pad.counts
        )

    def faults(self) -> tuple[bool, Flags]:
        """Whether the model allows this history, and the nodes whose observations it does not."""
        layout, state, fits = self.layout, self.state, np.empty(len(self.layout.nodes) - 1)
        self.assign(TRIALS)
        self.work += chances.count_escapes(layout, state, self.blame.trials, True)
        chances.fit_of_nodes(layout, state, fits)
        escaped = self.blame.trials[:, :, 0][state.hazards >= CERTAIN].any()
        wrong = fits <= CONTRADICTED
        return not (escaped or wrong.any() or self.blame.counts[ORPHANS]), wrong

    def excursion(self, block: Ints, leaks: Floats) -> None:
        """Let some nodes be infected from nowhere for a while; undo it unless that ends.

        This crosses between histories that no single change joins. The sweeps are in random order,
        so the way back is as likely as the way out, and the posterior is unchanged.
        """
        before = self.state.episodes.copy()
        for order in self.rng.choice(block, (_EXCURSION_SWEEPS, 2 * len(block))):
            self.sweep(order, leaks)
            self.work += CALL
            if not has_leaked(self.state, block, leaks):
                return
        episodes = no_episodes(len(before) - 1, self.state.episodes.shape[1])
        episodes[:, : before.shape[1]] = before
        self.state.episodes[:] = episodes
        self.assign(TRIALS)

    def orphans(self) -> Ints:
        episodes = self.state.episodes[:-1]
        return np.flatnonzero(
            ((episodes["infected"] < NEVER) & (episodes["force"] == 0)).any(axis=1)
        )


def first_cases(problem: Problem) -> Ints:
    """The node, or NOBODY, and the kind of each row of the model's first case."""
    layout = problem.layout
    kinds = np.flatnonzero(layout.kinds["row"] != NOBODY)
    nodes = np.full(len(kinds), NOBODY)
    if len(kinds):
        rows = layout.kinds["row"][layout.links["inward"]]
        nodes[rows[rows != NOBODY]] = problem.owners[rows != NOBODY]
    return np.column_stack([nodes, kinds])

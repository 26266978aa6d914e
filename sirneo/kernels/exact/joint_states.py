"""Exact risks in time, for any model: sweep the steps, keeping every joint state.

A state holds only the nodes that may be infected and still have contacts to come, so long but
narrow inputs are cheap. A backward pass then weighs each state by the evidence.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints
from sirneo.errors import OutOfReachError
from sirneo.kernels.graph import hazard, tails
from sirneo.kernels.process import NEVER, Marginals, Process, Questions
from sirneo.running import feedback
from sirneo.running.budget import Budget

# A node's status is the step of its infection, or one of these.
_SUSCEPTIBLE, _RECOVERED, _LONG_AGO = 3 * NEVER, 2 * NEVER, -NEVER
_MOST_CONTACTS = 1_000_000
_MOST_NODES_FOR_SIZES = 24
_SECONDS_PER_MOVE, _SECONDS_PER_STATE = 2e-4, 1.5e-6
_WHAT = "Exact risk over time"


@dataclass
class _Step:
    """`arriving` lists the arcs into each node, with their tails."""

    step: int
    introduced: list[int]
    arriving: dict[int, list[tuple[int, int]]]
    leaving: list[int] = field(default_factory=list)


def sweep_in_time(process: Process, questions: Questions, budget: Budget) -> Marginals:
    if not process.timed:
        process = _unrolled(process)
    if len(process.arcs.head) > _MOST_CONTACTS:
        raise OutOfReachError(
            f"{_WHAT} takes at most {_MOST_CONTACTS:,} contacts. Use --method monte-carlo."
        )
    plan, latest, counts_sizes = _plan(process, questions.grid, budget)
    sweep = _Sweep(process, questions, counts_sizes)
    with feedback.progress("Summing over states", len(plan)) as advance:
        for step in plan:
            sweep.take(step)
            advance(1)
    return sweep.finish()._replace(latest=latest)


def _unrolled(process: Process) -> Process:
    last = min(process.limits.until, process.horizon)
    if last >= NEVER:
        raise OutOfReachError(
            f"{_WHAT} needs --until when infections have no fixed end. "
            "Give it, or use --method monte-carlo."
        )
    if len(process.arcs.head) * last > _MOST_CONTACTS or last > _MOST_CONTACTS:
        raise OutOfReachError(
            f"{_WHAT} takes at most {_MOST_CONTACTS:,} arcs × steps. "
            "Give an earlier --until, or use --method monte-carlo."
        )
    return process.unrolled(last)


def _plan(process: Process, grid: Ints, budget: Budget) -> tuple[list[_Step], int, bool]:
    """Keep the contacts that can transmit, and refuse if the states could outgrow the budget."""
    arcs, course = process.arcs, process.course
    tail = tails(arcs.indptr)
    last_needed = np.full(process.nodes, NEVER if len(grid) else -NEVER)
    for ends, steps in ((tail, arcs.step), (arcs.head, arcs.step), process.starts[:2]):
        np.maximum.at(last_needed, ends, steps)
    introduced = defaultdict(list)
    for node, step in zip(*(values.tolist() for values in process.starts[:2]), strict=True):
        introduced[step].append(node)
    order = np.argsort(arcs.step, kind="stable")
    by_step = groupby(order.tolist(), key=arcs.step.item)
    marked = {*introduced, *grid.tolist()}
    contact_steps = set(np.unique(arcs.step).tolist())
    latency, length = course.latency.tolist(), (course.latency + course.duration).tolist()
    ages_matter = (course.duration < NEVER).tolist()
    extra = 2 if course.has_recovery else 1
    # For each node in the state, the steps at which it may have been infected.
    infected_at: dict[int, set[int]] = {}
    settled: set[int] = set()
    plan, latest, left, moves, states, sized_states, widest = [], 0, 0, 0, 0.0, 0.0, 0.0
    for step in sorted(marked | contact_steps):
        rows = list(next(by_step)[1]) if step in contact_steps else []
        for node in introduced[step]:
            infected_at.setdefault(node, set()).add(step)
            settled.update([] if process.reinfection else [node])
        arriving = defaultdict(list)
        for arc in rows:
            sender, receiver = tail.item(arc), arcs.head.item(arc)
            ages = (step - since for since in infected_at.get(sender, ()))
            if receiver not in settled and any(latency[sender] <= a < length[sender] for a in ages):
                arriving[receiver].append((arc, sender))
        if not (arriving or step in marked):
            continue
        for node in arriving:
            infected_at.setdefault(node, set()).add(step + 1)
        for node, sinces in infected_at.items():
            last = max(sinces, default=0)
            latest = max(latest, last + length[node] if ages_matter[node] else last)
            if ages_matter[node]:
                infected_at[node] = {since for since in sinces if step - since < length[node]}
            else:
                infected_at[node] = {max(since, step - latency[node]) for since in sinces}
        now = math.prod(
            float(len(sinces) + extra - (node in settled)) for node, sinces in infected_at.items()
        )
        width = len(infected_at)
        turns = len(arriving) + width * (extra - 1) + 2
        moves, states = moves + turns, states + now * turns
        sized_states, widest = sized_states + now * turns * (left + 1), max(widest, now * width)
        seconds = moves * _SECONDS_PER_MOVE + states * _SECONDS_PER_STATE
        if not budget.admits(seconds, 64 * (states + widest)):
            raise OutOfReachError(
                f"{_WHAT} would take more than the budget of {budget.seconds:g} s and "
                f"{budget.memory_gb:g} GB: {width} nodes are in play at once, and each more "
                "multiplies the cost. Use --method monte-carlo, or raise the budget with "
                "--max-seconds and --max-memory."
            )
        plan.append(_Step(step, introduced[step], arriving))
        plan[-1].leaving = [node for node in infected_at if last_needed[node] <= step]
        for node in plan[-1].leaving:
            del infected_at[node]
            left += 1
    budget.require(0, 64 * (states + widest), _WHAT, "monte-carlo")
    few = left + len(infected_at) <= _MOST_NODES_FOR_SIZES
    memory = 64 * (sized_states + widest * (left + 1))
    return plan, latest, few and budget.admits(sized_states * _SECONDS_PER_STATE, memory)


class _Sweep:
    """Column 0 of `states` counts the infected who have left; the rest follow `present`."""

    def __init__(self, process: Process, questions: Questions, counts_sizes: bool) -> None:
        self.process, self.questions, self.counts_sizes = process, questions, counts_sizes
        self.present: list[int] = []
        self.states: Ints = np.zeros((1, 1), np.int64)
        self.mass: Floats = np.ones(1)
        self.step = -NEVER
        self.unseen = set(questions.positive.tolist())
        # For the backward pass: each move's rows before and after, and its chances.
        self.moves: list[tuple[Ints, Ints, Floats, int]] = []
        # By the number of moves made: a grid point or None, nodes, mass, ever and infected.
        self.readings: dict[int, list[tuple[int | None, list[int], Floats, Flags, Flags]]]
        self.readings = defaultdict(list)

    def take(self, step: _Step) -> None:
        for node in self.present:
            self._recover(node, step.step)
        self.step = step.step
        for node in step.introduced:
            self._change(node, np.where(self._is_susceptible(node), np.inf, 0.0), step.step)
        for point in np.flatnonzero(self.questions.grid == step.step).tolist():
            self._read(point, list(self.present))
        for node, arcs in step.arriving.items():
            susceptible = self._is_susceptible(node)
            exposure = np.sum([self._exposure(*arc) for arc in arcs], axis=0)
            self._change(node, np.where(susceptible, exposure, 0.0), step.step + 1)
        self._leave(step.leaving)

    def _status(self, node: int) -> Ints:
        if node not in self.present:
            self.present.append(node)
            self.states = np.column_stack([self.states, np.full(len(self.mass), _SUSCEPTIBLE)])
        return self.states[:, 1 + self.present.index(node)]

    def _is_susceptible(self, node: int) -> Flags:
        return self._status(node) >= (_RECOVERED if self.process.reinfection else _SUSCEPTIBLE)

    def _exposure(self, arc: int, sender: int) -> Floats:
        arcs, course = self.process.arcs, self.process.course
        stage = self.step - self._status(sender) - course.latency[sender]
        factors = course.stage_infectivity if len(course.stage_recovery) else np.ones(1)
        weight = arcs.weight[arc] if len(arcs.weight) else 1.0
        by_stage = hazard(np.minimum(arcs.p[arc] * factors, 1.0), weight)
        return np.where(stage >= 0, by_stage.take(stage, mode="clip"), 0.0)

    def _recover(self, node: int, step: int) -> None:
        course, status = self.process.course, self._status(node)
        infected, begin = status < _RECOVERED, status + course.latency[node]
        before, after = np.maximum(self.step - begin, 0), np.maximum(step - begin, 0)
        if len(course.stage_recovery):
            running = np.append(0.0, hazard(course.stage_recovery).cumsum())
            before = np.where(infected, before, 0)
            leaving = running.take(after, mode="clip") - running.take(before, mode="clip")
        elif course.duration[node] < NEVER:
            leaving = np.where(after >= course.duration[node], np.inf, 0.0)
        else:
            leaving = hazard(course.recovery[node : node + 1], (after - before).astype(np.float64))
            status[infected & (begin <= step)] = _LONG_AGO
        self._change(node, np.where(infected, leaving, 0.0), _RECOVERED)

    def _change(self, node: int, exposure: Floats, status: int) -> None:
        """Give a node a new status with chance 1 − exp(−exposure)."""
        if not exposure.any():
            return
        stays, changes = np.flatnonzero(exposure < np.inf), np.flatnonzero(exposure > 0)
        rows = np.append(stays, changes)
        states = self.states[rows]
        states[len(stays) :, 1 + self.present.index(node)] = status
        self._move(rows, states, np.append(np.exp(-exposure[stays]), -np.expm1(-exposure[changes])))

    def _move(self, rows: Ints, states: Ints, chance: Floats) -> None:
        states = np.ascontiguousarray(states)
        whole_rows = states.view(np.dtype((np.void, 8 * states.shape[1]))).ravel()
        _, kept, merged = np.unique(whole_rows, return_index=True, return_inverse=True)
        self.moves.append((rows, merged, chance, len(self.mass)))
        self.mass = np.bincount(merged, self.mass[rows] * chance).astype(np.float64)
        self.states = states[kept]

    def _read(self, point: int | None, nodes: list[int]) -> Flags:
        status = self.states[:, [1 + self.present.index(node) for node in nodes]]
        ever = status < _SUSCEPTIBLE
        self.readings[len(self.moves)].append((point, nodes, self.mass, ever, status < _RECOVERED))
        return ever

    def _leave(self, nodes: list[int]) -> None:
        if not nodes:
            return
        ever = self._read(None, nodes)
        self.unseen -= set(nodes)
        fits = np.asarray(ever[:, np.isin(nodes, self.questions.positive)].all(axis=1))
        fits &= ~ever[:, np.isin(nodes, self.questions.negative)].any(axis=1)
        states = np.delete(self.states, [1 + self.present.index(node) for node in nodes], axis=1)
        states[:, 0] += ever.sum(axis=1) * self.counts_sizes
        self.present = [node for node in self.present if node not in nodes]
        self._move(np.arange(len(fits)), states, fits.astype(np.float64))

    def finish(self) -> Marginals:
        self._leave(list(self.present))
        nodes, points = self.process.nodes, len(self.questions.grid)
        risk, by_step, infected = np.zeros(nodes), np.zeros((points, nodes)), np.zeros(points)
        fit: Floats = np.full(len(self.mass), 0.0 if self.unseen else 1.0)
        sizes = np.bincount(self.states[:, 0], self.mass * fit).astype(np.float64)
        for made in range(len(self.moves), -1, -1):
            for point, read, mass, ever, ill in self.readings[made]:
                (risk if point is None else by_step[point])[read] = (mass * fit) @ ever
                if point is not None:
                    infected[point] = (mass * fit) @ ill.sum(axis=1)
            if made:
                rows, merged, chance, length = self.moves[made - 1]
                fit = np.bincount(rows, fit[merged] * chance, length).astype(np.float64)
        evidence = float(sizes.sum())
        return Marginals(risk, sizes if self.counts_sizes else None, by_step, infected, evidence)

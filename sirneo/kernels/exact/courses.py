"""Exact final outbreaks on a small static network when durations are random.

One duration is shared by all of a node's arcs, so they are not independent. Each node is
susceptible, waiting or done, and the first waiting node takes its turn. A state's number in base
3 only grows, so one pass covers them all, and nothing is ever subtracted.
"""

import math

import numpy as np

from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.graph import Graph, hazard, tails
from sirneo.kernels.jit.compiling import kernel
from sirneo.kernels.process import NEVER, Marginals, Process, Questions
from sirneo.running import feedback
from sirneo.running.budget import Budget

_STATES_PER_CALL = 200_000
_HOPELESS_NODES = 40


@kernel
def _take_turns(
    hazards: Floats,
    shares: Floats,
    recoveries: Floats,
    mass: Floats,
    outbreaks: Floats,
    table: tuple[Floats, Ints],
    low: int,
    high: int,
) -> None:
    """`hazards` is (courses, tail, head). `recoveries` are the chances that a turn is the last."""
    nodes, (chance, offset) = len(recoveries), table
    for state in range(low, high):
        if mass[state] == 0:
            continue
        node, node_place, infected, rest, place = -1, 0, 0, state, 1
        for other in range(nodes):
            if rest % 3 == 1 and node < 0:
                node, node_place = other, place
            infected |= (rest % 3 > 0) << other
            rest, place = rest // 3, place * 3
        if node < 0:
            outbreaks[infected] += mass[state]
            continue
        for course in range(len(shares)):
            chance[0], offset[0] = mass[state] * shares[course], state
            length, place, total = 1, 1, 0.0
            for other in range(nodes):
                exposure = hazards[course, node, other]
                if exposure > 0 and not infected >> other & 1:
                    total += exposure
                    passes, fails = -math.expm1(-exposure), math.exp(-exposure)
                    for index in range(length):
                        chance[length + index] = chance[index] * passes
                        offset[length + index] = offset[index] + place
                        chance[index] *= fails
                    length *= 2
                place *= 3
            # A turn that changes nothing is taken again, which divides the rest.
            recovery = recoveries[node]
            moving = recovery - (1 - recovery) * math.expm1(-total)
            for index in range(length):
                mass[offset[index] + node_place] += chance[index] * recovery / moving
                if index:
                    mass[offset[index]] += chance[index] * (1 - recovery) / moving


def _reachable(graph: Graph, cases: list[int]) -> list[int]:
    """The nodes that the cases can reach, or enough of them to show that it is hopeless."""
    found = list(cases)
    for node in found:
        row = graph.head[graph.indptr[node] : graph.indptr[node + 1]][: 2 * _HOPELESS_NODES]
        found += [other for other in row.tolist() if other not in found]
        if len(found) > _HOPELESS_NODES:
            break
    return found


def random_courses(process: Process, questions: Questions, budget: Budget) -> Marginals:
    course, cases = process.course, process.cases.tolist()
    staged = len(course.stage_recovery) > 0
    graph = process.folded() if staged else Graph(*process.arcs[:3])
    nodes = _reachable(graph, cases[: _HOPELESS_NODES + 1])
    shares = course.stage_chances() if staged else np.ones(1)
    count = min(len(nodes), _HOPELESS_NODES)
    degree = min(int(np.diff(graph.indptr)[nodes].max(initial=0)), count)
    states = 3**count
    budget.require(
        states * len(shares) * (40 + 3 * (4 / 3) ** degree) * 1e-9,
        8 * states + 2**count * (24 + count),
        f"Exact risk with random durations on {'over ' * (count < len(nodes))}{count} nodes",
        "monte-carlo",
    )
    hazards = _dense_hazards(process, nodes)
    recovery = np.where(course.recovery[nodes] > 0, course.recovery[nodes], 1.0)
    mass, outbreaks = np.zeros(states), np.zeros(2**count)
    mass[(3 ** len(cases) - 1) // 2] = 1.0
    table = np.empty(2**count), np.empty(2**count, np.int64)
    with feedback.progress("Summing over outbreaks", states) as advance:
        for low in range(0, states, _STATES_PER_CALL):
            high = min(low + _STATES_PER_CALL, states)
            _take_turns(hazards, shares, recovery, mass, outbreaks, table, low, high)
            advance(high - low)
    return _marginals(outbreaks, nodes, process.nodes, questions)


def _dense_hazards(process: Process, nodes: list[int]) -> Floats:
    """For each length of course, a node's whole hazard; one step's where recovery is by chance."""
    course = process.course
    position = np.full(process.nodes, -1)
    position[nodes] = np.arange(len(nodes))
    factors = course.stage_infectivity if len(course.stage_recovery) else np.ones(1)
    hazards = np.zeros((len(factors), len(nodes), len(nodes)))
    for stage, factor in enumerate(factors):
        graph = process.step_graph(factor)
        tail = tails(graph.indptr)
        rows = (position[tail] >= 0) & (position[graph.head] >= 0)
        tail, head = tail[rows], graph.head[rows]
        steps = np.where(course.duration[tail] < NEVER, course.duration[tail], np.inf)
        steps[(course.recovery[tail] > 0) | (len(course.stage_recovery) > 0)] = 1.0
        hazards[stage, position[tail], position[head]] = hazard(graph.p[rows], steps)
    return hazards.cumsum(axis=0)


def _marginals(outbreaks: Floats, nodes: list[int], total: int, questions: Questions) -> Marginals:
    sets = np.arange(len(outbreaks))
    holds = {node: (sets >> bit & 1).astype(bool) for bit, node in enumerate(nodes)}
    for node in questions.positive.tolist():
        outbreaks *= holds.get(node, False)
    for node in questions.negative.tolist():
        outbreaks *= ~holds.get(node, np.False_)
    risk = np.zeros(total)
    risk[nodes] = [outbreaks[mask].sum() for mask in holds.values()]
    sizes = np.bincount(np.bitwise_count(sets), outbreaks).astype(np.float64)
    return Marginals(risk, sizes, evidence=float(sizes.sum()))

"""Message passing (Karrer and Newman 2010): what a node passes on leaves out the receiver.

A message is the chance that an arc has transmitted. Each form here is exact on trees and an
upper bound elsewhere.
"""

import math

import numpy as np

from sirneo.basics.arrays import Flags, Floats, Ints, Nodes
from sirneo.errors import InputError
from sirneo.kernels.graph import Graph, arc_keys, hazard, row_starts, tails
from sirneo.kernels.jit.compiling import helper, kernel
from sirneo.kernels.process import NEVER, Marginals, Process
from sirneo.kernels.sampling.records import CERTAIN_HAZARD
from sirneo.running import feedback
from sirneo.running.budget import Budget

_SETTLED = 1e-13
_ARCS_PER_CALL = 5_000_000
_MOST_STEPS = 100_000


def _reverse(keys: Ints, nodes: int) -> Ints:
    """For sorted keys of tail × nodes + head, where the opposite arc is; else `len(keys)`."""
    opposite = keys % nodes * nodes + keys // nodes
    order = np.argsort(opposite)
    found = np.empty(len(keys), np.int64)
    found[order] = np.searchsorted(keys, opposite[order])
    return np.where(np.append(keys, -1)[found] == opposite, found, len(keys))


@helper
def _hazard_of(chance: float) -> float:
    return CERTAIN_HAZARD if chance >= 1 else -math.log1p(-chance)


@kernel
def _relax(
    graph: Graph,
    reverse: Ints,
    is_case: Flags,
    one_way: tuple[Ints, Ints],
    message: Floats,
    queue: tuple[Nodes, Flags, Ints],
    before: Floats,
) -> None:
    """Update the messages, held as hazards, of queued nodes. Returns now and then."""
    waiting, queued, ends = queue
    work = 0
    while ends[0] < ends[1] and work < _ARCS_PER_CALL:
        node = waiting[ends[0] % len(waiting)]
        ends[0] += 1
        queued[node] = False
        low, high = graph.indptr[node], graph.indptr[node + 1]
        work += high - low + 1
        # Sums before and after each arc: subtracting from a total would lose tiny messages.
        total = 0.0
        for index in range(one_way[0][node], one_way[0][node + 1]):
            total += message[one_way[1][index]]
        for arc in range(low, high):
            before[arc - low] = total
            total += message[reverse[arc]]
        after = 0.0
        for arc in range(high - 1, low - 1, -1):
            infected = 1.0 if is_case[node] else -math.expm1(-before[arc - low] - after)
            after += message[reverse[arc]]
            updated, other = _hazard_of(graph.p[arc] * infected), graph.head[arc]
            if updated > message[arc] * (1 + _SETTLED):
                message[arc] = updated
                if not queued[other]:
                    queued[other], waiting[ends[1] % len(waiting)] = True, other
                    ends[1] += 1


def final_messages(graph: Graph, cases: Nodes) -> Marginals:
    """Final risks on a static network: the least fixed point."""
    nodes, arcs = len(graph.indptr) - 1, len(graph.head)
    reverse = _reverse(arc_keys(graph.indptr, graph.head), nodes)
    lone = np.flatnonzero(reverse == arcs)
    lone = lone[np.argsort(graph.head[lone], kind="stable")]
    one_way = row_starts(graph.head[lone], nodes), lone
    is_case, waiting = np.zeros(nodes, np.bool_), np.empty(nodes, np.int32)
    is_case[cases], waiting[: len(cases)] = True, cases
    ends = np.array([0, len(cases)])
    queue, message, before = (waiting, is_case.copy(), ends), np.zeros(arcs + 1), np.empty(nodes)
    with feedback.progress("Passing messages"):
        while ends[0] < ends[1]:
            _relax(graph, reverse, is_case, one_way, message, queue, before)
    risk = -np.expm1(-np.bincount(graph.head, message[:-1], minlength=nodes))
    return Marginals(np.where(is_case, 1.0, risk))


def _introduced_at(process: Process) -> Ints:
    steps = np.full(process.nodes, NEVER)
    np.minimum.at(steps, process.starts.node, process.starts.step)
    return steps


def messages_by_step(process: Process, grid: Ints, budget: Budget) -> Marginals:
    """Risks in time on a static network, for any course of infection."""
    course, limits, nodes = process.course, process.limits, process.nodes
    graph = process.step_graph(1.0, keep_all=True)
    tail, head = tails(graph.indptr), graph.head
    reverse, introduced_at = _reverse(arc_keys(graph.indptr, head), nodes), _introduced_at(process)
    # Rows are ages since infection; the last one stands for every greater age too.
    oldest = (course.latency + np.where(course.duration < NEVER, course.duration, 1)).max()
    ages = int(min(oldest, limits.until + 2))
    cells = ages * (len(head) + nodes)
    steps = min(limits.until + 1, 20 * ages, _MOST_STEPS)
    budget.require(cells * steps * 1e-8, cells * 48, "Message passing in time", "monte-carlo")
    stage = np.arange(ages)[:, None] - course.latency
    staying = np.where(stage < 0, 1.0, (1 - course.recovery) * (stage < course.duration - 1))
    if len(course.stage_recovery):
        staying *= np.where(stage < 0, 1.0, 1 - course.stage_recovery.take(stage, mode="clip"))
    apart_from = np.minimum(limits.isolated_from[tail], limits.isolated_from[head])

    def chances(scale: float) -> Floats:
        factors = course.stage_infectivity if len(course.stage_recovery) else np.ones(1)
        by_stage = np.array([process.step_graph(scale * f, keep_all=True).p for f in factors])
        rows = np.clip(stage[:, tail], 0, len(factors) - 1)
        return np.asarray(np.take_along_axis(by_stage, rows, axis=0) * (stage[:, tail] >= 0))

    # `pending` is the chance that the tail is infected at that age, and has not yet transmitted.
    pending, infected = np.zeros((ages, len(head))), np.zeros((ages, nodes))
    message, cavity, risk = np.zeros(len(head)), np.zeros(len(head)), np.zeros(nodes)
    by_step, infected_by_step = np.zeros((len(grid), nodes)), np.zeros(len(grid))
    chance, scale, latest = chances(1.0), 1.0, 0
    last = int(process.starts.step.max(initial=0))
    can_end, stays = (course.duration < NEVER) | (course.recovery > 0), staying[:, tail]
    for step in range(_MOST_STEPS):
        incoming = np.minimum(hazard(np.minimum(message, 1.0)), CERTAIN_HAZARD)
        total = np.bincount(head, incoming, minlength=nodes).astype(np.float64)
        total[introduced_at <= step] = np.inf
        fresh = np.maximum(-np.expm1(np.append(incoming, 0)[reverse] - total[tail]) - cavity, 0)
        pending[0] += fresh
        cavity += fresh
        infected[0] += -np.expm1(-total) - risk
        risk = -np.expm1(-total)
        by_step[grid == step], infected_by_step[grid == step] = risk, infected.sum()
        if (now := float(limits.scale_at(step))) != scale:
            chance, scale = chances(now), now
        pending[:, apart_from <= step] = 0.0
        unsettled = pending.sum() * (scale > 0 or step < limits.scale_from[-2])
        unsettled += infected[:, can_end].sum()
        latest = step + 1 if unsettled > 1e-9 else latest
        if step > limits.until or (unsettled < _SETTLED and step >= last):
            by_step[grid > step], infected_by_step[grid > step] = risk, infected.sum()
            return Marginals(risk, None, by_step, infected_by_step, latest=latest)
        message += (pending * chance).sum(axis=0)
        pending, infected = _older(pending * (1 - chance) * stays), _older(infected * staying)
    raise InputError(
        f"Message passing did not settle in {_MOST_STEPS:,} steps. "
        "Give an earlier --until, or use --method monte-carlo."
    )


def _older(by_age: Floats) -> Floats:
    shifted = np.zeros_like(by_age)
    shifted[1:] = by_age[:-1]
    shifted[-1] += by_age[-1]
    return shifted


@kernel
def _along_contacts(
    contacts: tuple[Ints, Nodes, Nodes, Floats, Ints],
    reverse: Ints,
    introduced_at: Ints,
    grid: Ints,
    message: Floats,
    total: Floats,
    sender: Floats,
    total_by_step: Floats,
) -> None:
    step, tail, head, p, pair = contacts
    low = point = 0
    while low <= len(step):
        while point < len(grid) and (low == len(step) or grid[point] <= step[low]):
            for node in range(len(total)):
                total_by_step[point, node] = total[node]
            point += 1
        # Contacts in one step do not chain: read every sender first.
        high = low
        while high < len(step) and step[high] == step[low]:
            rest = max(total[tail[high]] - _hazard_of(message[reverse[pair[high]]]), 0.0)
            sender[high] = 1.0 if introduced_at[tail[high]] <= step[low] else -math.expm1(-rest)
            high += 1
        for row in range(low, high):
            sent = message[pair[row]]
            message[pair[row]] += p[row] * max(sender[row] - sent, 0.0)
            total[head[row]] += _hazard_of(message[pair[row]]) - _hazard_of(sent)
        low = max(high, low + 1)


def timed_messages(process: Process, grid: Ints) -> Marginals:
    """Risks along timed contacts, where nobody recovers."""
    arcs, nodes = process.arcs, process.nodes
    keys, pair = np.unique(arc_keys(arcs.indptr, arcs.head), return_inverse=True)
    order = np.argsort(arcs.step, kind="stable")
    chance = -np.expm1(-arcs.hazard())
    tail = tails(arcs.indptr)
    contacts = arcs.step[order], tail[order], arcs.head[order], chance[order], pair[order]
    reverse = _reverse(keys, nodes)
    risk, by_step = np.zeros(nodes), np.zeros((len(grid), nodes))
    for share, draw in process.each_draw():
        introduced_at, total, totals = _introduced_at(draw), np.zeros(nodes), np.zeros_like(by_step)
        space = np.zeros(len(keys) + 1), total, np.empty(len(order)), totals
        _along_contacts(contacts, reverse, introduced_at, grid, *space)
        risk += share * np.where(introduced_at < NEVER, 1.0, -np.expm1(-total))
        by_step += share * np.where(introduced_at <= grid[:, None], 1.0, -np.expm1(-totals))
    return Marginals(risk, None, by_step, by_step.sum(axis=1))

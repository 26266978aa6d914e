"""Runs a frontier sweep.

A state has four bits for each slot. They hold 0 if the slot's node is joined to the root, else
one more than the lowest slot that it is joined to. An empty slot is joined to nothing, so a node
enters without changing the state. The root has the highest four bits, which stay 0.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Flags, Floats, Ints, Nodes
from sirneo.errors import OutOfReachError
from sirneo.kernels.exact.frontier_plan import LEVEL_BYTES, SLOTS, STATE_BYTES, Sweep
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.running.budget import Budget
from sirneo.running.feedback import Advance

_ROOT_SLOT = SLOTS
_UNINFECTED = 15
_ALL_APART = 0x0FEDCBA987654321
_EACH_SLOT = 0x0111111111111111
_DROPPED = -1
_SHORTEST_STRETCH = 1 << 16
_FORWARD_SHARE = 0.75


class Stretch(NamedTuple):
    """Some steps from `first` on. The states before step `first + i` are `starts[i]:starts[i + 1]`.

    For each state and each answer to its step, `children` is the next state, counted within its
    level, or −1. `fate_slots` holds, four bits for each end that leaves, a slot that shares its
    fate: the root's, or its own if it is cut off.
    """

    first: int
    starts: Ints
    chances: Floats
    children: Nodes
    fate_slots: Array

    def levels(self) -> Iterator[tuple[int, Nodes]]:
        for level in range(len(self.starts) - 1):
            yield self.first + level, self.children[self.starts[level] : self.starts[level + 1]]


def stretches(sweep: Sweep, budget: Budget, advance: Advance) -> Iterator[tuple[Stretch, Floats]]:
    """Go forwards, in stretches that are short enough for Ctrl-C to be felt.

    Each comes with the chances of the level after it. All chances are overwritten by the next.
    """
    slots, rate = _slots(sweep), sweep.cost.seconds / sweep.states.sum()
    rate *= 1 if sweep.coloured else _FORWARD_SHARE
    keys, after = np.full(1, _ALL_APART), np.ones(1)
    step = kept = capacity = 0
    while step < len(slots):
        room = max(len(keys), _SHORTEST_STRETCH)
        # The count for a planar piece is not a strict bound, so memory is watched here too.
        if kept + LEVEL_BYTES * len(keys) > budget.bytes:
            raise OutOfReachError(
                f"The exact method outgrew its estimate and the budget of {budget.memory_gb:g} GB. "
                "Use --method monte-carlo, or raise the budget with --max-memory."
            )
        if room > capacity:
            # Fresh memory is slow to touch, so these are used again and again.
            capacity = 2 * room
            all_keys, chances = np.empty(3 * capacity, np.int64), np.empty(3 * capacity)
            table = np.empty(6 * capacity, np.int32)
        all_keys[: len(keys)], chances[: len(keys)] = keys, after
        starts = np.zeros(min(len(slots) - step, room) + 2, np.int64)
        starts[1] = len(keys)
        children, fate_slots = np.empty((room, 2), np.int32), np.empty((room, 2), np.uint8)
        steps = slots[step:], sweep.last[step:], sweep.weights[step:], sweep.coloured
        done = _expand(*steps, starts, all_keys, chances, table, children, fate_slots)
        used, end = starts[done], starts[done + 1]
        keys, after = all_keys[used:end], chances[used:end]
        kept += 0 if sweep.coloured else STATE_BYTES * used
        yield Stretch(step, starts[: done + 1].copy(), chances[:used], children, fate_slots), after
        advance(rate * sweep.states[step : step + done].sum())
        step += done


def success(sweep: Sweep, budget: Budget, advance: Advance) -> float:
    """The chance that every node that a coloured sweep insists on is infected."""
    return [float(after.sum()) for _, after in stretches(sweep, budget, advance)][-1]


def risks(sweep: Sweep, budget: Budget, advance: Advance) -> Floats:
    """Every member's risk, from one pass forwards and one backwards."""
    forwards = stretches(sweep, budget, advance)
    kept = [part._replace(chances=part.chances.copy()) for part, _ in forwards]
    slots, rate = _slots(sweep), (1 - _FORWARD_SHARE) * sweep.cost.seconds / sweep.states.sum()
    widest = max(np.diff(part.starts).max() for part in kept)
    fates, risk = np.zeros((2, widest, sweep.width)), np.zeros(sweep.ends.max() + 1)
    while kept:
        part = kept.pop()
        _trace(slots, sweep.ends, sweep.last, sweep.weights, *part, fates, risk)
        advance(rate * sweep.states[part.first : part.first + len(part.starts) - 1].sum())
    return risk[1:]


def _slots(sweep: Sweep) -> Nodes:
    """The slot of each end of each step."""
    slot = np.full(sweep.ends.max() + 1, -1, np.int32)
    slot[0] = _ROOT_SLOT
    _assign(sweep.ends, sweep.last, slot)
    return slot[sweep.ends]


@hot_kernel
def _assign(ends: Nodes, last: Flags, slot: Nodes) -> None:
    taken = 0
    for step in range(len(ends)):
        for side in range(2):
            if slot[ends[step, side]] < 0:
                free = 0
                while taken >> free & 1:
                    free += 1
                slot[ends[step, side]] = free
                taken |= 1 << free
        for side in range(2):
            if last[step, side]:
                taken ^= 1 << slot[ends[step, side]]


@helper
def _holding(key: int, label: int) -> int:
    """The lowest bit of each slot that holds a label."""
    different = key ^ label * _EACH_SLOT
    different |= different >> 1
    return ~(different | different >> 2) & _EACH_SLOT


@helper
def _leave(key: int, slot: int, coloured: bool) -> tuple[int, int]:
    """Empty a slot; return the state and a slot that shares its fate."""
    label = key >> 4 * slot & 15
    emptied = key + ((slot + 1 - label) << 4 * slot)
    if label == 0 or (coloured and label == _UNINFECTED):
        return emptied, _ROOT_SLOT
    others = _holding(key, label) ^ 1 << 4 * slot
    if others == 0:
        return _DROPPED if coloured else emptied, slot
    # The product sums a 1 for each slot below the lowest of the others.
    fate_slot = ((others & -others) - 1 & _EACH_SLOT) * _EACH_SLOT >> 56 & 15
    return emptied + others * (fate_slot + 1 - label), fate_slot


@hot_kernel
def _expand(
    slots: Nodes,
    last: Flags,
    weights: Floats,
    coloured: bool,
    starts: Ints,
    keys: Ints,
    chances: Floats,
    table: Nodes,
    children: Nodes,
    fate_slots: Array,
) -> int:
    """Take steps for as long as their states fit in `children`; return how many."""
    step = 0
    while step < len(starts) - 2 and starts[step + 1] <= len(children):
        begin, end = starts[step], starts[step + 1]
        one, other, bits, found = np.int64(slots[step, 0]), np.int64(slots[step, 1]), 2, 0
        while 1 << bits < 3 * (end - begin):
            bits += 1
        for cell in range(1 << bits):
            table[cell] = -1
        for state in range(begin, end):
            for answer in range(2):
                key, both_slots = keys[state], 0
                low, high = key >> 4 * one & 15, key >> 4 * other & 15
                if low > high:
                    low, high = high, low
                if one == other and not answer:
                    key |= _UNINFECTED << 4 * one
                elif answer and low != high:
                    spared = coloured and high == _UNINFECTED
                    key = _DROPPED if spared else key - _holding(key, high) * (high - low)
                for side in range(2):
                    if last[step, side] and key != _DROPPED:
                        key, fate_slot = _leave(key, other if side else one, coloured)  # type: ignore[arg-type]
                        both_slots |= fate_slot << 4 * side
                child = -1
                if key != _DROPPED:
                    cell = key * 0x2545F4914F6CDD1D >> 64 - bits & (1 << bits) - 1
                    while table[cell] >= 0 and keys[end + table[cell]] != key:
                        cell = cell + 1 & (1 << bits) - 1
                    if table[cell] < 0:
                        table[cell], keys[end + found], chances[end + found] = found, key, 0.0
                        found += 1
                    child = table[cell]
                    chances[end + child] += chances[state] * weights[step, answer]
                children[state, answer], fate_slots[state, answer] = child, both_slots
        step += 1
        starts[step + 1] = end + found
    return step


@hot_kernel
def _trace(
    slots: Nodes,
    ends: Nodes,
    last: Flags,
    weights: Floats,
    first: int,
    starts: Ints,
    chances: Floats,
    children: Nodes,
    fate_slots: Array,
    fates: Floats,
    risk: Floats,
) -> None:
    """Go backwards. `fates` holds, by state and slot, the chance of joining the root in the end."""
    for level in range(len(starts) - 2, -1, -1):
        step = first + level
        now, later = fates[step % 2], fates[1 - step % 2]
        closed, opened = weights[step, 0], weights[step, 1]
        one, other = slots[step, 0], slots[step, 1]
        one_risk = other_risk = 0.0
        for state in range(starts[level], starts[level + 1]):
            row = np.uint64(state - starts[level])
            no, yes = np.uint64(children[state, 0]), np.uint64(children[state, 1])
            for slot in range(fates.shape[2]):
                now[row, slot] = closed * later[no, slot] + opened * later[yes, slot]
            one_fate = other_fate = 0.0
            for answer in range(2):
                child, fate = yes if answer else no, 0.0
                if last[step, 1]:
                    fate_slot = fate_slots[state, answer] >> 4
                    fate = (
                        1.0
                        if fate_slot == _ROOT_SLOT
                        else later[child, fate_slot] * (fate_slot != other)
                    )
                    other_fate += weights[step, answer] * fate
                if last[step, 0]:
                    fate_slot = fate_slots[state, answer] & 15
                    if fate_slot != other or not last[step, 1]:
                        fate = (
                            1.0
                            if fate_slot == _ROOT_SLOT
                            else later[child, fate_slot] * (fate_slot != one)
                        )
                    one_fate += weights[step, answer] * fate
            if last[step, 0]:
                now[row, one] = one_fate
                one_risk += chances[state] * one_fate
            if last[step, 1]:
                now[row, other] = other_fate
                other_risk += chances[state] * other_fate
        risk[ends[step, 0]] += one_risk
        risk[ends[step, 1]] += other_risk

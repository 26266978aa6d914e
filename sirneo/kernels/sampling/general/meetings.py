"""One step's attempts, along arcs and in places.

A place counts its infectious members in binary, in every world at once. Each digit then stands for
one sender whose weight is the digit's value, so that the work is by member, not by pair.
"""

import numpy as np

from sirneo.basics.arrays import Ints
from sirneo.kernels.jit.compiling import helper, hot_kernel
from sirneo.kernels.jit.lanes import Lanes, any_lane, count_lanes, load, splat, store
from sirneo.kernels.sampling.general.arrays import (
    CHAINING,
    FRESH,
    INFECTED,
    OUTSIDE,
    PLACE,
    STAGES,
    Courses,
    Luck,
    Plan,
    Room,
    Shape,
    Worlds,
)
from sirneo.kernels.sampling.general.attempts import attempt
from sirneo.kernels.sampling.general.courses import advance
from sirneo.kernels.sampling.general.crowds import at_chances, find_chances
from sirneo.kernels.sampling.worlds import count_up

# From so many members for each distinct susceptibility on, a place can be a crowd.
_CROWD = 256
_FEW_SLOTS, _FEW_SUCCESSES = 8, 0.25
# The step, the schedule's factor in it, and the bits of those who send.
Round = tuple[int, float, int]


@helper
def _update(
    shape: Shape, courses: Courses, luck: Luck, worlds: Worlds, node: int, step: int
) -> None:
    if worlds.states[node].due <= step:
        advance(shape, courses, luck, worlds, np.int64(node), step)  # type: ignore[arg-type]
    luck.now[0].soon = min(luck.now[0].soon, worlds.states[node].due)


@helper
def susceptible(shape: Shape, worlds: Worlds, node: int) -> Lanes:
    first = node * shape.width
    closed = load(worlds.rows, first + INFECTED) if shape.reinfection else load(worlds.ever, node)
    return ~(closed | load(worlds.rows, first + FRESH) | splat(-worlds.states[node].immune))


@helper
def strike(shape: Shape, luck: Luck, worlds: Worlds, node: int, struck: Lanes) -> None:
    if any_lane(struck):
        row, now = node * shape.width + FRESH, luck.now[0]
        store(worlds.rows, row, load(worlds.rows, row) | struck)
        worlds.fresh[now.fresh] = node
        now.fresh += not worlds.states[node].listed
        worlds.states[node].listed = True


@helper
def _sending_rows(shape: Shape, node: int, senders: int) -> tuple[int, int]:
    """The first of the rows of the worlds in which a node sends, and their number."""
    if senders == CHAINING:
        return node * shape.width + shape.chain, 1
    return node * shape.width + STAGES, shape.stages


@helper
def _along_arcs(
    shape: Shape, plan: Plan, courses: Courses, luck: Luck, worlds: Worlds, index: int, turn: Round
) -> None:
    meeting, (step, scale, senders) = plan.meetings[index], turn
    _update(shape, courses, luck, worlds, meeting.source, step)
    sending = worlds.states[meeting.source].sending
    if not sending & senders:
        return
    first, stages = _sending_rows(shape, meeting.source, senders)
    for stage in range(stages):
        infectious = load(worlds.rows, first + stage)
        if not any_lane(infectious):
            continue
        factor = 1.0 if sending == OUTSIDE else scale * plan.stages[stage]
        luck.now[0].work += meeting.high - meeting.low
        for arc in plan.arcs[meeting.low : meeting.high]:
            if shape.reinfection:
                _update(shape, courses, luck, worlds, arc.target, step)
            tried = infectious & susceptible(shape, worlds, arc.target)
            struck = attempt(luck, tried, arc.chance, factor * arc.factor, arc.weight)
            strike(shape, luck, worlds, arc.target, struck)


@helper
def _members(plan: Plan, luck: Luck, room: Room, held: Ints, step: int) -> int:
    """Admit and discharge, and give the number who are there."""
    meeting, now, present = plan.meetings[held[0]], luck.now[0], 0
    low = meeting.low
    while low + held[1] < meeting.high:
        if plan.stays[low + held[1]].first > step:
            now.soon = min(now.soon, plan.stays[low + held[1]].first)
            break
        room.members[low + held[2]] = low + held[1]
        held[1] += 1
        held[2] += 1
    for member in room.members[low : low + held[2]]:
        stay = plan.stays[member]
        if stay.last >= step:
            now.soon = min(now.soon, (stay.meets if stay.meets >= step else stay.last) + 1)
            room.members[low + present] = member
            present += 1
    held[2] = present
    return present


@helper
def _count_senders(
    shape: Shape, plan: Plan, worlds: Worlds, room: Room, sender: tuple[int, int, int], used: int
) -> int:
    """Add a node, of some class, to the slots of its stages. Gives the number of slots in use."""
    node, kind, senders = sender
    first, stages = _sending_rows(shape, node, senders)
    for stage in range(stages):
        infectious, factor = load(worlds.rows, first + stage), kind * shape.stages + stage
        if any_lane(infectious) and plan.senders[factor] > 0:
            if room.slot_of[factor] < 0:
                room.slot_of[factor], room.slots[used, 0] = used, factor
                used += 1
            count_up(room.counters[room.slot_of[factor] * shape.count_digits :], infectious, 1)
    return used


@helper
def _measure(shape: Shape, plan: Plan, room: Room, used: int) -> float:
    """Note the counters' heights, and give the senders' factors summed over all worlds."""
    total = 0.0
    for slot in range(used):
        factor = room.slots[slot, 0]
        room.slot_of[factor] = -1
        for digit in range(shape.count_digits):
            count = count_lanes(load(room.counters, slot * shape.count_digits + digit))
            if count > 0:
                room.slots[slot, 1] = digit + 1
                total += plan.senders[factor] * (count << digit)
    return total


@helper
def _by_digits(
    shape: Shape,
    plan: Plan,
    luck: Luck,
    room: Room,
    used: int,
    each: tuple[int, float, float],
    spared: Lanes,
) -> Lanes:
    (chance, scale, weight), struck = each, splat(0)
    for slot in range(used):
        factor = scale * plan.senders[room.slots[slot, 0]]
        luck.now[0].work += room.slots[slot, 1]
        for digit in range(room.slots[slot, 1]):
            tried = spared & ~struck & load(room.counters, slot * shape.count_digits + digit)
            struck |= attempt(luck, tried, chance, factor, weight * (1 << digit))
    return struck


@helper
def _in_place(
    shape: Shape,
    plan: Plan,
    courses: Courses,
    luck: Luck,
    worlds: Worlds,
    room: Room,
    held: Ints,
    turn: Round,
) -> None:
    meeting, (step, scale, senders) = plan.meetings[held[0]], turn
    present, used, now = _members(plan, luck, room, held, step), 0, luck.now[0]
    members, chance = room.members[meeting.low : meeting.low + present], np.int64(meeting.chance)
    now.work += present
    for member in members:
        node = plan.stays[member].node
        if plan.stays[member].meets >= step:
            _update(shape, courses, luck, worlds, node, step)
            if worlds.states[node].sending & senders:
                sender = np.int64(node), np.int64(courses.nodes[node].sender), senders
                used = _count_senders(shape, plan, worlds, room, sender, used)  # type: ignore[arg-type]
    if not used:
        return
    weight = 1 / max(present - 1, 1) if shape.frequency else 1.0
    successes = _measure(shape, plan, room, used) * weight * scale * luck.ranges[chance, 1]
    # A crowd's steps are not skipped, so it is none while little happens.
    crowd = present >= _CROWD * len(plan.receivers)
    crowd &= used > _FEW_SLOTS or (successes > _FEW_SUCCESSES and not now.quiet)
    for kind in range(len(plan.receivers) if crowd else 1):
        possible = ~splat(0)
        if crowd:
            each = chance, scale * plan.receivers[kind], weight
            possible = find_chances(shape, plan, luck, room, used, each)  # type: ignore[arg-type]
        for member in members:
            node = plan.stays[member].node
            spared, own = susceptible(shape, worlds, node) & possible, courses.nodes[node].receiver
            if plan.stays[member].meets < step or not any_lane(spared) or (crowd and own != kind):
                continue
            if crowd:
                now.hazard, struck = np.inf, at_chances(luck.spare, room.chances, spared)
            else:
                each = chance, scale * plan.receivers[own], weight
                struck = _by_digits(shape, plan, luck, room, used, each, spared)  # type: ignore[arg-type]
            strike(shape, luck, worlds, node, struck)
    for slot in range(used):
        for digit in range(room.slots[slot, 1]):
            store(room.counters, slot * shape.count_digits + digit, splat(0))


@hot_kernel
def meet(
    shape: Shape,
    plan: Plan,
    courses: Courses,
    luck: Luck,
    worlds: Worlds,
    room: Room,
    count: int,
    turn: Round,
) -> None:
    """Make the attempts of the first so many current meetings."""
    luck.now[0].work += count
    for row in range(count):
        held = room.current[row]
        if plan.meetings[held[0]].source != PLACE:
            _along_arcs(shape, plan, courses, luck, worlds, held[0], turn)
        elif turn[2] != OUTSIDE:
            _in_place(shape, plan, courses, luck, worlds, room, held, turn)

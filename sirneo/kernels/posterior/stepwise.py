"""Draw one node's whole history given the rest, exactly, by a backward pass over its steps.

This is the individual forward-filtering of Touloupou et al. (2020), for lengths of any
distribution. Every factor is at most 1, so the sums cannot overflow.
"""

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.gather import DEPENDANTS, Pad, forget
from sirneo.kernels.posterior.laws import at_most, decay, strikes, uniform
from sirneo.kernels.posterior.records import NEVER, NOBODY, Layout, Row, State

# Rows of the grid, from its end. STRUCK is the chance of infection in a step. WELL and LATENT are
# the likelihood of a step in that state. ENTRY and ONSET are factors for being infected, and for
# turning infectious, then. The last four are the likelihood of all that follows: for a node just
# infected, just infectious, or recovered, and that of its first infection.
STRUCK, WELL, LATENT, ENTRY, ONSET, INFECTED, INFECTIOUS, RECOVERED, FIRST = range(-9, 0)
EXTRA_ROWS = 9
DRAWN, UNDERFLOW, NO_ROOM = 0, 1, 2
at = np.uint64


@helper
def _factors(
    layout: Layout, state: State, pad: Pad, index: int, leak: float
) -> tuple[float, float]:
    """Turn hazards into likelihoods. Also gives those of ever and of never being infected."""
    node, grid, chances = layout.nodes[index], pad.grid, state.chances
    steps, stages, leaks = node.end - node.first, len(layout.stages) - 1, strikes(leak)
    for row in range(stages + 1):
        for step in range(steps):
            grid[at(row), at(step)] = decay(grid[at(row), at(step)])
    for step in range(steps):
        grid[STRUCK, at(step)] = (1 - grid[0, at(step)]) + grid[0, at(step)] * leaks
        grid[WELL, at(step)] = grid[ENTRY, at(step + 1)] = 1.0
    for slot in range(pad.counts[DEPENDANTS]):
        dependant = pad.dependants[at(slot)]
        step, rest, most = dependant.step - node.first, dependant.rest + dependant.leak, 0.0
        for stage in range(stages):
            most = max(most, pad.added[at(slot), at(stage)])
        if most == 0:
            continue
        scale = 1 / strikes(rest + most)
        for stage in range(-1, stages):
            added = 0.0 if stage < 0 else pad.added[at(slot), at(stage)]
            if added < most:
                share = strikes(rest + added) * scale
                share = share if dependant.count == 1 else share ** float(dependant.count)
                grid[WELL if stage < 0 else 1 + stage, at(step)] *= share
    for step in range(steps):
        grid[LATENT, at(step)] = grid[WELL, at(step)]

    ever = never = 1.0
    for row in range(node.tests, layout.nodes[index + 1].tests):
        test = layout.tests[row]
        assay, step = layout.assays[test.assay], test.step - node.first
        ill = laws.result_chance(test, assay, layout.curves, chances, True, NEVER)
        well = laws.result_chance(test, assay, layout.curves, chances, False, NEVER)
        if test.step == NEVER:
            ever, never = ever * ill, never * well
        elif step > 0 and assay.curve_end > assay.curve:
            never *= well
            for entry in range(1, steps + 1):
                since = step - entry if entry <= step else NEVER
                chance = laws.result_chance(test, assay, layout.curves, chances, False, since)
                grid[ENTRY, at(entry)] *= chance
        elif step > 0:
            scale = 1 / max(ill, well, 1e-300)
            grid[WELL, step] *= well * scale
            grid[LATENT, step] *= ill * scale
            for stage in range(stages):
                grid[1 + stage, step] *= ill * scale
    if node.onset_first < NEVER:
        never = 0.0
    return ever, never


@helper
def _over_durations(
    layout: Layout, grid: Floats, node: Row, begin: int, enough: float
) -> tuple[float, int]:
    """Sum over the durations of a node that turns infectious at `begin`, until there is `enough`.

    Also gives the last duration that counted, or minus the steps left if it outlasts them.
    """
    left, running = node.end - node.first - begin, layout.duration
    total, product, stage, chosen = 0.0, 1.0, 0, 0
    longest = node.duration + len(running) - 2
    for length in range(1, min(left, longest) + 1):
        stage += length > layout.stages[at(stage + 1)].age
        product *= grid[at(1 + stage), at(begin + length - 1)]
        if length >= node.duration:
            extra = at(length - node.duration)
            term = (running[extra + at(1)] - running[extra]) * grid[RECOVERED, at(begin + length)]
            total += product * term
            chosen = length if product * term > 0 else chosen
            if total > enough:
                return total, chosen
    if longest > left and product > 0:
        return total + product * (1 - at_most(running, left - node.duration)), -left
    return total, chosen


@helper
def _over_latencies(
    layout: Layout, grid: Floats, node: Row, begin: int, enough: float
) -> tuple[float, int]:
    steps, running = node.end - node.first, layout.latency
    total, product, chosen = 0.0, 1.0, node.latency
    for step in range(begin, min(begin + node.latency, steps)):
        product *= grid[LATENT, at(step)]
    for extra in range(len(running) - 1):
        step = begin + node.latency + extra
        term = product * (running[at(extra + 1)] - running[at(extra)]) * grid[ONSET, at(step)]
        if step < steps:
            term *= grid[INFECTIOUS, at(step)]
            product *= grid[LATENT, at(step)]
        total += term
        chosen = node.latency + extra if term > 0 else chosen
        if total > enough:
            break
    return total, chosen


@helper
def _all_durations(layout: Layout, grid: Floats, node: Row) -> None:
    """`_over_durations` for every step at once. Without reinfection, none waits for another."""
    steps, running, stage, recovered = node.end - node.first, layout.duration, 0, 1.0
    for step in range(steps - 1, -1, -1):
        recovered *= grid[WELL, at(step)]
        grid[RECOVERED, at(step)], grid[INFECTIOUS, at(step)] = recovered, 0.0
        grid[FIRST, at(step)] = 1.0
    for length in range(1, min(steps, node.duration + len(running) - 2) + 1):
        stage += length > layout.stages[at(stage + 1)].age
        within = at_most(running, length - node.duration)
        share = within - at_most(running, length - node.duration - 1)
        for begin in range(steps + 1 - length):
            product = grid[FIRST, at(begin)] * grid[at(1 + stage), at(begin + length - 1)]
            grid[FIRST, at(begin)] = product
            grid[INFECTIOUS, at(begin)] += share * product * grid[RECOVERED, at(begin + length)]
        grid[INFECTIOUS, at(steps - length)] += (1 - within) * grid[FIRST, at(steps - length)]


@helper
def _backward(layout: Layout, state: State, grid: Floats, node: Row, recovery: float) -> None:
    steps = node.end - node.first
    reporting = state.chances[layout.reporting]
    for step in range(steps + node.latency + len(layout.latency)):
        grid[ONSET, at(step)] = 1.0
    if layout.reporting != NOBODY:
        for step in range(steps + node.latency + len(layout.latency)):
            grid[ONSET, at(step)] = laws.onset_chance(
                node, layout.presymptomatic, layout.last, node.first + step, reporting
            )
    is_prompt = node.latency == 0 and len(layout.latency) == 2
    infectious = recovered = grid[INFECTIOUS, steps] = grid[RECOVERED, steps] = 1.0
    is_summed = recovery < 0 and not layout.reinfection
    if is_summed:
        _all_durations(layout, grid, node)
    for step in range(steps, 0, -1):
        if is_prompt:
            infected = infectious * grid[ONSET, at(step)]
        elif grid[STRUCK, at(step - 1)] > 0:
            infected = _over_latencies(layout, grid, node, step, np.inf)[0]
        else:
            infected = 0.0
        grid[INFECTED, at(step)] = infected
        before = at(step - 1)
        if is_summed:
            infectious = grid[INFECTIOUS, before]
            continue
        if recovery >= 0:
            infectious = grid[1, before] * (recovery * recovered + (1 - recovery) * infectious)
        else:
            infectious = _over_durations(layout, grid, node, step - 1, np.inf)[0]
        if layout.reinfection:
            recovered = grid[0, before] * recovered + grid[STRUCK, before] * infected
        recovered *= grid[WELL, before]
        grid[INFECTIOUS, before], grid[RECOVERED, before] = infectious, recovered


@helper
def _duration(
    layout: Layout, state: State, grid: Floats, node: Row, begin: int, recovery: float
) -> int:
    steps, lasted = node.end - node.first, 0
    if recovery >= 0:
        for step in range(begin + 1, steps + 1):
            ends = recovery * grid[RECOVERED, at(step)]
            lasted += 1
            if uniform(state.rng) * (ends + (1 - recovery) * grid[INFECTIOUS, at(step)]) < ends:
                return lasted
        if node.recovery == 0:
            return NEVER
        return lasted + laws.duration_at(node, layout.duration, recovery, uniform(state.rng))
    if begin < steps:
        enough = uniform(state.rng) * grid[INFECTIOUS, begin]
        lasted = -_over_durations(layout, grid, node, begin, enough)[1]
        if lasted < 0:
            return -lasted
    least = at_most(layout.duration, lasted - node.duration)
    share = least + uniform(state.rng) * (1 - least)
    return laws.duration_at(node, layout.duration, recovery, share)


@helper
def _first_infection(state: State, grid: Floats, node: Row, was: int, mirrors: float) -> int:
    """Draw a column of row FIRST, of which 0 stands for never.

    With the chance `mirrors`, the time goes to the opposite quantile of its distribution instead.
    That keeps the distribution, and averages settle sooner (overrelaxation; Neal 1998).
    """
    steps, share = node.end - node.first, uniform(state.rng)
    if uniform(state.rng) < mirrors:
        earlier = 0.0
        for step in range(1, min(was - node.first, steps + 1)):
            earlier += grid[FIRST, at(step)]
        own = grid[FIRST, was - node.first] if node.first < was <= node.end else 1 - earlier
        share = max(1 - earlier - share * own, 0.0)
    begin = 0
    for step in range(1, steps + 1):
        begin = step if grid[FIRST, at(step)] > 0 else begin
        share -= grid[FIRST, at(step)]
        if share < 0:
            return begin
    return 0 if grid[FIRST, 0] > 0 else begin


@helper
def draw_stepwise(
    layout: Layout, state: State, pad: Pad, index: int, leak: float, mirrors: float
) -> int:
    """Put new episodes in `pad.history`, and the chance of each first infection in row FIRST."""
    node, grid = layout.nodes[index], pad.grid
    steps = node.end - node.first
    ever, never = _factors(layout, state, pad, index, leak)
    recovery = laws.recovery_of(node, state.chances, layout.recovery)
    if recovery < 0 and node.duration >= NEVER and len(layout.stages) == 2:
        recovery = 0.0
    _backward(layout, state, grid, node, recovery)
    total, escaped = 0.0, 1.0
    for step in range(1, steps + 1):
        before = at(step - 1)
        escaped *= grid[WELL, before]
        weight = ever * grid[STRUCK, before] * grid[ENTRY, at(step)] * grid[INFECTED, at(step)]
        grid[FIRST, at(step)] = weight * escaped
        total += weight * escaped
        escaped *= grid[0, before]
    grid[FIRST, 0] = escaped * never
    total += escaped * never
    if not total > 1e-250:
        return UNDERFLOW
    scale = 1 / total
    for step in range(steps + 1):
        grid[FIRST, at(step)] *= scale
    begin = _first_infection(state, grid, node, state.episodes[index, 0].infected, mirrors)

    count = 0
    while begin:
        if layout.reinfection and count + 1 >= len(pad.history):
            return NO_ROOM
        turns = begin + node.latency
        if len(layout.latency) > 2:
            enough = uniform(state.rng) * grid[INFECTED, begin]
            turns = begin + _over_latencies(layout, grid, node, begin, enough)[1]
        ends = turns + _duration(layout, state, grid, node, turns, recovery)
        episode = pad.history[count]
        episode.infected, episode.infectious = node.first + begin, node.first + turns
        episode.recovered = min(node.first + ends, NEVER)
        count, begin = count + 1, 0
        for step in range(ends, steps if layout.reinfection else 0):
            struck = grid[STRUCK, at(step)] * grid[INFECTED, at(step + 1)]
            escapes = grid[0, at(step)] * grid[RECOVERED, at(step + 1)]
            if uniform(state.rng) * (struck + escapes) < struck:
                begin = step + 1
                break
    forget(pad.history, count)
    return DRAWN

"""Draw one node's history given the rest, in time that does not depend on the number of steps.

The node's time is cut into pieces in which nothing changes. Each piece offers one time of
infection, drawn as the hazard would; the present time stands for its own piece. A few latencies and
durations are offered likewise, evenly spaced in probability from the present ones. Choosing among
these in proportion to the posterior leaves it unchanged (Neal 2011, ensembles). All is in logs.
"""

import math
from typing import NamedTuple

import numpy as np

from sirneo.basics.arrays import Array, Floats, Ints
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.posterior import laws
from sirneo.kernels.posterior.gather import BLIPS, DEPENDANTS, SLOPES, Pad, add_change, forget
from sirneo.kernels.posterior.laws import at_most, strikes, uniform
from sirneo.kernels.posterior.records import (
    CERTAIN,
    ENDLESS,
    GRAIN,
    NEVER,
    Layout,
    Row,
    State,
    record,
)

LENGTHS = 8
CUTS = 8
OFFER = record(infected="i8", infectious="i8", recovered="i8", weight="f8")
at = np.uint64


class Pieces(NamedTuple):
    """Piece i begins at `steps[i]`. `rates` and their `sums` so far are (pieces, columns).

    `hints` remembers where each search last ended. `trial` is room for a history.
    """

    steps: Ints
    rates: Floats
    sums: Floats
    hints: Ints
    offers: Array
    trial: Array


@helper
def _sort(changes: Array, count: int) -> None:
    """Shell's sort, by step. The row after the last is spare."""
    gap = 1
    while gap * 9 < count:
        gap = 3 * gap + 1
    while gap:
        for row in range(gap, count):
            changes[at(count)] = changes[at(row)]
            hole = row
            while hole >= gap and changes[at(hole - gap)].step > changes[at(count)].step:
                changes[at(hole)] = changes[at(hole - gap)]
                hole -= gap
            changes[at(hole)] = changes[at(count)]
        gap //= 3


@helper
def _more_changes(layout: Layout, state: State, pad: Pad, index: int) -> None:
    """Add what dependants say, and cut where the node's own observations change the odds."""
    node, slopes, counts = layout.nodes[index], pad.slopes, pad.counts
    for slot in range(counts[DEPENDANTS]):
        dependant = pad.dependants[slot]
        rest = dependant.rest + dependant.leak
        for stage in range(pad.added.shape[1]):
            if pad.added[slot, stage] > 0:
                gain = CERTAIN
                if rest > 0:
                    gain = math.log(strikes(rest + pad.added[slot, stage]) / strikes(rest))
                    gain = np.rint(gain * dependant.count / GRAIN) * GRAIN
                else:
                    gain += (
                        np.rint(math.log(strikes(pad.added[slot, stage])) * dependant.count / GRAIN)
                        * GRAIN
                    )
                    gain += (dependant.count - 1) * CERTAIN
                add_change(slopes, counts, SLOPES, dependant.step, 1 + stage, -gain)
                add_change(slopes, counts, SLOPES, dependant.step + 1, 1 + stage, gain)
    for row in range(node.tests, layout.nodes[index + 1].tests):
        for back in (0, layout.typical):
            add_change(slopes, counts, SLOPES, layout.tests[row].step - back, 0, 0.0)
    if node.onset_first < NEVER:
        least = node.presymptomatic + node.latency
        most = least + len(layout.presymptomatic) + len(layout.latency) - 4
        add_change(slopes, counts, SLOPES, node.onset_first - most - 1, 0, 0.0)
        add_change(slopes, counts, SLOPES, node.onset_last - least, 0, 0.0)
    if layout.last < ENDLESS:
        offset = uniform(state.rng)
        for cut in range(CUTS):
            step = node.first + int((cut + offset) / CUTS * (node.end - node.first))
            add_change(slopes, counts, SLOPES, step, 0, 0.0)


@helper
def cut(layout: Layout, state: State, pad: Pad, pieces: Pieces, index: int) -> int:
    """Merge what was gathered into pieces, and count them."""
    node, columns = layout.nodes[index], len(layout.stages)
    _more_changes(layout, state, pad, index)
    _sort(pad.slopes, pad.counts[SLOPES])
    steps, rates, sums, level = pieces.steps, pieces.rates, pieces.sums, len(pieces.rates) - 1
    for column in range(columns):
        rates[level, column] = sums[0, column] = 0.0
    step, count, blip, slope = node.first, 0, 0, 0
    while step < node.end:
        while slope < pad.counts[SLOPES] and pad.slopes[at(slope)].step <= step:
            rates[level, pad.slopes[at(slope)].column] += pad.slopes[at(slope)].value
            slope += 1
        for column in range(columns):
            rates[at(count), at(column)] = rates[at(level), at(column)]
        following = node.end
        if slope < pad.counts[SLOPES]:
            following = min(following, pad.slopes[at(slope)].step)
        while blip < pad.counts[BLIPS] and pad.blips[at(blip)].step == step:
            rates[at(count), pad.blips[at(blip)].column] += pad.blips[at(blip)].value
            blip, following = blip + 1, step + 1
        if blip < pad.counts[BLIPS]:
            following = min(following, pad.blips[at(blip)].step)
        for column in range(columns):
            grown = rates[at(count), at(column)] * (following - step)
            sums[at(count + 1), at(column)] = sums[at(count), at(column)] + grown
        steps[at(count)], step, count = step, following, count + 1
    steps[count], steps[count + 1] = node.end, 2 * NEVER
    for column in range(columns):
        rates[count, column] = 0.0
    for hint in range(len(pieces.hints)):
        pieces.hints[hint] = 0
    return count


@helper
def _find(pieces: Pieces, hint: int, step: int) -> int:
    piece = pieces.hints[at(hint)]
    while piece and pieces.steps[at(piece)] > step:
        piece -= 1
    while pieces.steps[at(piece + 1)] <= step:
        piece += 1
    pieces.hints[at(hint)] = piece
    return int(piece)


@helper
def _sum(pieces: Pieces, hint: int, column: int, step: int) -> float:
    """A column's sum over the steps before this one."""
    piece = at(_find(pieces, hint, step))
    rate = pieces.rates[piece, at(column)]
    return float(pieces.sums[piece, at(column)] + rate * max(step - pieces.steps[piece], 0))


@helper
def _latencies(layout: Layout, node: Row, infected: int) -> tuple[float, float]:
    """The shares between which lie the latencies that the node's onset allows."""
    if node.onset_first == NEVER:
        return 0.0, 1.0
    base = infected + node.latency + node.presymptomatic
    least = node.onset_first - base - (len(layout.presymptomatic) - 2)
    return at_most(layout.latency, least - 1), at_most(layout.latency, node.onset_last - base)


@helper
def draw_between(
    layout: Layout,
    state: State,
    pad: Pad,
    pieces: Pieces,
    index: int,
    leak: float,
    block: tuple[int, int],
) -> int:
    """Redraw in `pad.history` the episode, if any, that began with a contact in a block of steps.

    Leaves the offers with their chances, and counts them; −1 if the history has no room left.
    """
    node, history, trial, rng = layout.nodes[index], pad.history, pieces.trial, state.rng
    (low, high), room, number = block, len(history), 0
    while history[number].infected <= low:
        number += 1
    was = history[number]
    present = was.infected <= high
    after = number + present
    following = history[after].infected - 1 if after < room else NEVER
    if following < high:
        return 0
    if layout.reinfection and not present and history[room - 2].infected < NEVER:
        return -1
    since = history[number - 1].recovered if number else 0
    low, limit = max(low, since), min(following, node.end)

    for row in range(room):
        source = row if row < number else row + present
        trial[row] = history[min(source, room - 1)]
    forget(trial, room - present)
    exposed = _sum(pieces, 0, 0, limit)
    offers, count = pieces.offers, 1
    offers[0].infected = NEVER
    offers[0].weight = best = laws.observed(layout, state.chances, index, trial) - exposed
    for row in range(room - 1, number, -1):
        trial[row] = trial[row - 1]

    recovery = laws.recovery_of(node, state.chances, layout.recovery)
    latency_share, duration_share = uniform(rng), uniform(rng)
    lasted = NEVER if was.recovered == NEVER else was.recovered - was.infectious
    if present:
        least, most = _latencies(layout, node, was.infected)
        extra = was.infectious - was.infected - node.latency
        below, upto = at_most(layout.latency, extra - 1), at_most(layout.latency, extra)
        if least <= below < upto <= most:
            latency_share = (below + latency_share * (upto - below) - least) / (most - least)
        duration_share = laws.duration_share(node, layout.duration, recovery, lasted, rng)
    varied = recovery >= 0 or len(layout.latency) + len(layout.duration) > 4
    lengths, timing = LENGTHS if varied else 1, uniform(rng)
    stratum = _find(pieces, 1, low)
    seed = rng[0]
    for option in range(lengths):
        # Every option meets the same times, from the same random numbers.
        rng[0] = seed
        share = (duration_share + option / lengths) % 1.0
        duration = laws.duration_at(node, layout.duration, recovery, share)
        duration = lasted if present and option == 0 else duration
        share = (latency_share + 3 * option / lengths) % 1.0
        latency = node.latency + laws.quantile(layout.latency, share)
        piece = stratum - 1
        while pieces.steps[at(piece + 1)] < high and low < high:
            piece += 1
            hazard = pieces.rates[at(piece), 0]
            if hazard + leak <= 0:
                continue
            step = max(pieces.steps[at(piece)], low)
            width = min(pieces.steps[at(piece + 1)], high) - step
            weight = -pieces.sums[at(piece), 0] - hazard * (step - pieces.steps[at(piece)])
            chance = strikes(hazard + leak) / lengths
            if width > 1:
                timing, within = uniform(rng), strikes(hazard * width)
                chance *= within / strikes(hazard) if hazard > 0 else width
                wait = -math.log1p(-timing * within) / hazard if hazard > 0 else timing * width
                holds = present and step < was.infected <= step + width
                step = was.infected - 1 if holds else step + min(int(wait), width - 1)
            if node.onset_first < NEVER:
                least, most = _latencies(layout, node, step + 1)
                if most <= least:
                    continue
                chance *= most - least
                latency = node.latency + laws.quantile(
                    layout.latency, least + share * (most - least)
                )
            episode = trial[number]
            episode.infected, episode.infectious = step + 1, step + 1 + latency
            episode.recovered = min(episode.infectious + duration, NEVER)
            if layout.reinfection:
                if following < NEVER - 1 and episode.recovered > following:
                    continue
                weight += _sum(pieces, 0, 0, min(episode.recovered, limit)) - exposed
            for stage in range(len(layout.stages) - 1):
                first, last = laws.stage_steps(
                    layout.stages, stage, episode.infectious, episode.recovered
                )
                if first <= last:
                    weight += _sum(pieces, 2 + 2 * stage, 1 + stage, first)
                    weight -= _sum(pieces, 3 + 2 * stage, 1 + stage, last + 1)
            if weight + 1 < best - 50 and leak == 0:
                continue
            weight += math.log(chance) + laws.observed(layout, state.chances, index, trial)
            offer = offers[at(count)]
            offer.infected, offer.infectious = episode.infected, episode.infectious
            offer.recovered, offer.weight = episode.recovered, weight
            count, best = count + 1, max(best, weight)

    total = 0.0
    for row in range(count):
        offers[at(row)].weight = laws.decay(best - offers[at(row)].weight)
        total += offers[at(row)].weight
    share, chosen = uniform(rng), 0
    for row in range(count):
        offers[at(row)].weight /= total
        chosen = row if share >= 0 and offers[at(row)].weight > 0 else chosen
        share -= offers[at(row)].weight
    episode, offer = trial[number], offers[chosen]
    episode.infected, episode.infectious = offer.infected, offer.infectious
    episode.recovered = offer.recovered
    for row in range(room):
        history[row] = trial[min(row + (row >= number and chosen == 0), room - 1)]
    forget(history, room - (chosen == 0))
    return count

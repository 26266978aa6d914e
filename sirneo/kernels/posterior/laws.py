"""The model's probabilities, for kernels: hazards, lengths and observations."""

import math

import numpy as np

from sirneo.basics.arrays import Array, Floats, Words
from sirneo.kernels.jit.compiling import helper
from sirneo.kernels.jit.random import next_uniform
from sirneo.kernels.posterior.records import (
    CERTAIN,
    CONTRADICTED,
    GRAIN,
    NEVER,
    NOBODY,
    Layout,
    Row,
)


@helper
def uniform(rng: Words) -> float:
    rng[0], value = next_uniform(rng[0])
    return value


@helper
def exponential(rng: Words) -> float:
    return -math.log(uniform(rng))


@helper
def below(rng: Words, count: int) -> int:
    return min(int(uniform(rng) * count), count - 1)


@helper
def decay(hazard: float) -> float:
    """exp(−hazard), to 1e-14, in a form that the compiler can do several at a time."""
    # Adding this rounds to a whole number, and leaves that in the lowest bits.
    rounded = min(hazard, CERTAIN) * 1.4426950408889634 + 2.0**52
    x = (rounded - 2.0**52) * 0.6931471805599453 - min(hazard, CERTAIN)
    square = x * x
    low = (1 + x) + square * ((1 / 2 + x * (1 / 6)) + square * (1 / 24 + x * (1 / 120)))
    high = (1 / 720 + x * (1 / 5040)) + square * (
        (1 / 40320 + x * (1 / 362880)) + square * (1 / 3628800 + x * (1 / 39916800))
    )
    scale = np.int64((1023 - np.float64(rounded).view(np.int64)) << 52).view(np.float64)
    return float((low + square * square * square * high) * scale) if hazard < CERTAIN else 0.0


@helper
def strikes(hazard: float) -> float:
    """1 − exp(−hazard)."""
    return hazard * (1 - hazard / 2) if hazard < 1e-6 else 1 - decay(hazard)


@helper
def set_hazards(kinds: Array, stages: Array, chances: Floats, drawn: int, hazards: Floats) -> None:
    for index in range(len(kinds)):
        kind = kinds[index]
        for stage in range(len(stages) - 1):
            if kind.chance == NOBODY:
                p = 1.0 if kind.row in (NOBODY, drawn) else 0.0
            else:
                staged = stages[stage].factor if kind.type >= 0 else 1.0
                p = chances[kind.chance] * kind.factor * staged
            hazard = 0.0
            if p >= 1:
                hazard = CERTAIN
            elif p > 0:
                hazard = min(-kind.weight * math.log1p(-p), CERTAIN / 2)
                hazard = max(np.rint(hazard / GRAIN), 1.0) * GRAIN
            hazards[index, stage] = hazard


@helper
def stage_steps(stages: Array, stage: int, infectious: int, recovered: int) -> tuple[int, int]:
    """The first and the last step of a stage; there is none if the last is the earlier."""
    return infectious + stages[stage].age, min(recovered, infectious + stages[stage + 1].age) - 1


@helper
def stage_at(stages: Array, infectious: int, recovered: int, step: int) -> int:
    if not infectious <= step < recovered:
        return NOBODY
    stage = 0
    while step - infectious >= stages[stage + 1].age:
        stage += 1
    return stage


@helper
def stage_of(stages: Array, episodes: Array, node: int, step: int) -> int:
    """A node's stage in a step, or NOBODY if it is not infectious."""
    for index in range(episodes.shape[1]):
        episode = episodes[node, index]
        if step < episode.recovered:
            return stage_at(stages, episode.infectious, episode.recovered, step)
    return NOBODY


@helper
def first_point(links: Array, low: int, high: int, step: int) -> int:
    """The first of some links of one step each that is not before `step`."""
    while low < high:
        middle = (low + high) >> 1
        if links[np.uint64(middle)].first < step:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def at_most(running: Floats, extra: int) -> float:
    """The chance that a length adds no more than `extra` to its base."""
    return float(running[np.uint64(max(0, min(extra + 1, len(running) - 1)))])


@helper
def quantile(running: Floats, share: float) -> int:
    low, high = 0, len(running) - 2
    while low < high:
        middle = (low + high) >> 1
        if running[np.uint64(middle + 1)] <= share:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def recovery_of(node: Row, chances: Floats, recovery: int) -> float:
    """The chance of recovering after each step; below 0 for a node that has a duration."""
    return float(min(node.recovery * chances[recovery], 1.0)) if node.recovery > 0 else -1.0


@helper
def duration_at(node: Row, running: Floats, recovery: float, share: float) -> int:
    if recovery < 0:
        return int(min(node.duration + quantile(running, share), NEVER))
    if recovery == 0:
        return NEVER
    return 1 + int(min(math.log1p(-share) / math.log1p(-recovery), NEVER - 1))


@helper
def duration_share(node: Row, running: Floats, recovery: float, length: int, rng: Words) -> float:
    """A share at random among those at which `duration_at` gives this length."""
    if recovery < 0:
        low = at_most(running, length - node.duration - 1)
        if length >= NEVER // 2:
            return uniform(rng)
        return low + uniform(rng) * (at_most(running, length - node.duration) - low)
    return float(
        min(1 - (1 - recovery) ** (length - 1.0) * (1 - uniform(rng) * recovery), 1 - 1e-16)
    )


@helper
def onset_chance(node: Row, running: Floats, last: int, infectious: int, reporting: float) -> float:
    """The chance of what was recorded of a node's symptoms, given when it became infectious."""
    base = infectious + node.presymptomatic
    if node.onset_first == NEVER:
        return 1 - reporting * at_most(running, last - base)
    within = at_most(running, node.onset_last - base) - at_most(
        running, node.onset_first - 1 - base
    )
    return reporting * within


@helper
def test_state(test: Row, history: Array) -> tuple[bool, int]:
    """Whether a node is infected as a test means it, and the steps since its latest infection."""
    if test.step == NEVER:
        return history[0].infected < NEVER, NEVER
    infected, since = False, NEVER
    for index in range(len(history)):
        if history[index].infected > test.step:
            break
        infected, since = test.step < history[index].recovered, test.step - history[index].infected
    return infected, since


@helper
def result_chance(
    test: Row, assay: Row, curves: Floats, chances: Floats, infected: bool, since: int
) -> float:
    if assay.curve_end > assay.curve and test.step < NEVER:
        if since < assay.curve_end - assay.curve:
            positive = curves[assay.curve + since]
            return float(positive if test.positive else 1 - positive)
        infected = False
    right = chances[assay.sensitivity if infected else assay.specificity]
    return float(right if test.positive == infected else 1 - right)


@helper
def explains(layout: Layout, index: int, history: Array) -> bool:
    """Whether a node is infected for its onset, or for one of its positive tests."""
    node = layout.nodes[index]
    if not node.detected or history[0].infected == NEVER:
        return False
    for test in layout.tests[node.tests : layout.nodes[index + 1].tests]:
        if test.positive and test_state(test, history)[0]:
            return True
    return bool(node.onset_first < NEVER)


@helper
def observed(layout: Layout, chances: Floats, index: int, history: Array) -> float:
    """The log-likelihood of all that was seen of one node, given its episodes."""
    node = layout.nodes[index]
    total, product = 0.0, 1.0
    if layout.reporting != NOBODY:
        if history[0].infected < NEVER:
            began, reporting = history[0].infectious, chances[layout.reporting]
            product = onset_chance(node, layout.presymptomatic, layout.last, began, reporting)
        elif node.onset_first < NEVER:
            product = 0.0
        if product <= 0:
            total, product = CONTRADICTED, 1.0
    for row in range(node.tests, layout.nodes[index + 1].tests):
        test = layout.tests[row]
        infected, since = test_state(test, history)
        assay = layout.assays[test.assay]
        chance = result_chance(test, assay, layout.curves, chances, infected, since)
        if chance <= 0:
            total += CONTRADICTED
            continue
        product *= chance
        if product < 1e-200:
            total, product = total + math.log(product), 1.0
    return total if product == 1 else total + math.log(product)

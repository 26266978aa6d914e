"""The moves of a part whose outcome does not depend on when things happen.

An infected node makes all the attempts of its whole duration at once. So no status holds a time,
and the cost does not grow with the latency or the number of steps.
"""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.kernels.posterior.answer import NOWHERE
from sirneo.kernels.posterior.exact.laws import CERTAIN, Laws, Weight
from sirneo.kernels.posterior.exact.moves import (
    ESCAPED,
    HIT,
    Attempt,
    Began,
    Board,
    Move,
    Option,
    Status,
)
from sirneo.kernels.posterior.exact.parts import ENDLESS, Link, Part, Person
from sirneo.kernels.posterior.exact.steps import leave
from sirneo.kernels.process import NEVER, NOBODY

_WAITING, _DONE = Status(True, turn=-1), Status(True)
# Durations by chance are summed over until longer ones have less than this chance, if this many do.
_NEGLIGIBLE, _MOST_DURATIONS = 1e-18, 4_000


def is_timeless(part: Part, laws: Laws) -> bool:
    lasting = all(link.first <= 1 and link.last == ENDLESS for link in part.links)
    brief = all(_longest(each, laws) <= _MOST_DURATIONS for each in part.people if each.recovery)
    return laws.present == ENDLESS and lasting and brief and not laws.model.chained


def _longest(person: Person, laws: Laws) -> float:
    assert laws.model.recovery
    least = laws.model.chances[laws.model.recovery.chance].low * person.recovery
    return 1 if least >= 1 else math.log(_NEGLIGIBLE) / math.log1p(-max(least, 1e-30))


def _durations(person: Person, laws: Laws) -> list[tuple[int, Weight]]:
    if not person.recovery:
        return [(person.duration + extra, share) for extra, share in laws.durations]
    recovery, longest = laws.recovery(person), math.ceil(_longest(person, laws))
    return [(steps + 1, recovery * (1 - recovery) ** steps) for steps in range(longest)]


def _total_hazard(link: Link, laws: Laws, statuses: list[Status]) -> Floats:
    """By the sender's status, whose turn is its duration."""
    durations, last = np.array([each.turn for each in statuses], np.float64), len(laws.stages) - 1
    durations[durations >= NEVER] = CERTAIN
    steps = np.clip(durations[:, None] - np.arange(last + 1), 0, [1] * last + [CERTAIN])
    return np.asarray(steps @ np.array([laws.hazard(link, age) for age in range(last + 1)]))


def generations(part: Part, laws: Laws) -> Iterator[Move]:
    board = Board()
    onward: dict[int, dict[int, list[Link]]] = defaultdict(lambda: defaultdict(list))
    for link in part.links:
        onward[link.sender][link.receiver].append(link)

    def infect(node: int, attempts: list[Attempt]) -> Iterator[Move]:
        statuses, seen = board.statuses[node], laws.struck(part.people[node], 0)
        if not attempts or Status() not in statuses:
            return
        certain, at = (
            any(each.hazard.min() >= CERTAIN for each in attempts),
            statuses.index(Status()),
        )
        options = [Option(before, each) for before, each in enumerate(statuses) if before != at]
        options.append(Option(at, Status(), float(not certain), ESCAPED))
        options.append(Option(at, _WAITING, seen, HIT, Began(1, 1, True)))
        yield from board.move(node, options, attempts)

    def act(node: int) -> Iterator[Move]:
        statuses = board.statuses[node]
        at, durations = statuses.index(_WAITING), _durations(part.people[node], laws)
        options = [Option(before, each) for before, each in enumerate(statuses) if before != at]
        options += [Option(at, Status(True, turn=steps), share) for steps, share in durations]
        yield from board.move(node, options)
        statuses = board.statuses[node]
        for receiver, links in onward[node].items():
            hazard = sum(_total_hazard(link, laws, statuses) for link in links)
            yield from infect(receiver, [Attempt(node, 0, NOWHERE, np.asarray(hazard))])
        done = [_DONE if each.ever else each for each in statuses]
        yield from board.move(node, [Option(*each) for each in enumerate(done)])

    nodes = range(len(part.people))
    for node, person in enumerate(part.people):
        ways = [Attempt(NOBODY, way.type, NOWHERE, laws.hazard(way)[None]) for way in person.ways]
        yield from infect(node, ways)
    # A chain of attempts has no more links than there are other nodes.
    for _ in nodes[1:]:
        for node in nodes:
            if _WAITING in board.statuses[node]:
                yield from act(node)
    for node, person in enumerate(part.people):
        yield from leave(board, node, laws.spared(person))

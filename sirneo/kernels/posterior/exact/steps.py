"""The moves of a part, step by step."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from sirneo.kernels.posterior.answer import NOWHERE
from sirneo.kernels.posterior.exact.laws import CERTAIN, Laws, Weight
from sirneo.kernels.posterior.exact.moves import (
    ESCAPED,
    HIT,
    Attempt,
    Began,
    Board,
    Ended,
    Move,
    Option,
    Status,
)
from sirneo.kernels.posterior.exact.parts import ENDLESS, Link, Part, Way
from sirneo.kernels.process import NEVER, NOBODY

# An outbreak that has no last step is followed until it goes on with less than this chance.
_NEGLIGIBLE = 1e-22


def horizon(part: Part, laws: Laws) -> int:
    """A step after which no contact infects: the longest chain of infections has ended by then."""
    people, model = part.people, laws.model
    if model.reinfection:
        return laws.last
    arrived = max((way.last for person in people for way in person.ways), default=NOBODY)
    able = [each for each in people if np.any(laws.struck(each, 0) + laws.struck(each, laws.last))]
    # The last link of a chain may be an attempt that a node is known to have escaped.
    chain = min(len(able), len(people) - 1)
    if arrived == NOBODY or not chain:
        return max(arrived, 0)
    latency = max(each.latency for each in able) + laws.latencies[-1][0]
    fixed = [each.duration for each in able if not each.recovery and each.duration < NEVER]
    span = latency + max(fixed, default=0) + laws.durations[-1][0]
    if len(fixed) == len(able):
        return min(arrived + chain * span, laws.last)
    if laws.last < ENDLESS:
        return laws.last
    settled = max(
        arrived, *(link.first if link.last == ENDLESS else link.last for link in part.links)
    )
    rate = min((_rate(part, laws, link) for link in part.links), default=math.inf)
    if rate == math.inf:
        return settled + chain * span
    from scipy.special import gammainccinv

    # Each link of a chain waits no longer than one step and an exponential time.
    wait = gammainccinv(chain, _NEGLIGIBLE * math.exp(-math.lgamma(chain + 2))) / max(rate, 1e-30)
    return int(min(settled + chain * (span + len(laws.stages)) + wait + 1, ENDLESS))


def _rate(part: Part, laws: Laws, link: Link) -> float:
    """The least hazard with which a lasting link transmits, or its sender recovers."""
    model, sender = laws.model, part.people[link.sender]
    if link.last < ENDLESS or (not sender.recovery and sender.duration < NEVER):
        return math.inf
    p = model.chances[link.chance].low * link.factor * laws.stages[-1]
    recovery = model.chances[model.recovery.chance].low * sender.recovery if model.recovery else 0
    return -link.weight * math.log1p(-min(p, 1 - 1e-16)) - math.log1p(-min(recovery, 1 - 1e-16))


def attempts_in(part: Part, last: int) -> int:
    """How many attempts there can be, up to a step."""
    made: list[Link | Way] = [*part.links, *(way for each in part.people for way in each.ways)]
    return sum(max(min(each.last, last) - each.first + 1, 0) for each in made)


class Steps:
    def __init__(self, part: Part, laws: Laws) -> None:
        self.part, self.laws, self.board = part, laws, Board()
        # The nodes that may have been infected and still matter, and up to which step it is
        # settled whether they have recovered.
        self.in_play: dict[int, int] = {}

    def __iter__(self) -> Iterator[Move]:
        links: dict[int, list[Link]] = defaultdict(list)
        ways: dict[int, list[tuple[int, Way]]] = defaultdict(list)
        tested: dict[int, set[int]] = defaultdict(set)
        last, needed = horizon(self.part, self.laws), [0] * len(self.part.people)
        for link in self.part.links:
            for step in range(link.first, min(link.last, last) + 1):
                links[step].append(link)
                for node in link[:2]:
                    needed[node] = max(needed[node], step)
        for node, person in enumerate(self.part.people):
            for way in person.ways:
                for step in range(way.first, way.last + 1):
                    ways[step].append((node, way))
                needed[node] = max(needed[node], way.last)
            for step in (step for step, _, _ in person.tests if step < NEVER):
                tested[step].add(node)
                needed[node] = max(needed[node], step)
        leaving = defaultdict(list)
        for node, step in enumerate(needed):
            leaving[step].append(node)
        for step in sorted({*links, *ways, *tested, *leaving}):
            for node in sorted({*self.in_play, *tested[step]}):
                yield from self._advance(node, step)
            if self.laws.model.chained:
                yield from self._chain(step, links[step])
            yield from self._meet(step, [] if self.laws.model.chained else links[step], ways[step])
            for node in leaving[step]:
                yield from self._leave(node)

    def _advance(self, node: int, step: int) -> Iterator[Move]:
        """Let a node recover, and weigh its results."""
        laws, person, options = self.laws, self.part.people[node], []
        since = self.in_play.get(node, step)
        for before, (ever, infectious, infected, _) in enumerate(self.board.statuses[node]):
            age = step - infected
            clear = Status(
                ever, NEVER, infected if laws.shows(person, infected, step + 1) else -NEVER
            )
            seen = laws.results(person, step, False, age)
            if infectious == NEVER:
                options.append(Option(before, clear, seen))
                continue
            lasts = laws.lasts(person, infectious, since, step)
            begins = max(infectious, step) if laws.is_ageless(person) else infectious
            ill = clear._replace(infectious=begins)
            options += [
                Option(before, ill, lasts * laws.results(person, step, True, age)),
                Option(before, clear, (1 - lasts) * seen, note=Ended(infectious, since, step)),
            ]
        if node in self.in_play:
            self.in_play[node] = step
        return self.board.move(node, options)

    def _meet(
        self, step: int, links: list[Link], ways: Sequence[tuple[int, Way]], turn: int = 0
    ) -> Iterator[Move]:
        """In turns after the first, only those transmit whom the turn before infected."""
        arriving: dict[int, list[Link | Way]] = defaultdict(list)
        for link in links:
            if link.sender in self.in_play:
                arriving[link.receiver].append(link)
        for node, way in ways:
            arriving[node].append(way)
        senders = {link.sender for link in links} if turn else ()
        for node in sorted(arriving):
            attempts = [self._attempt(each, step, turn) for each in arriving[node]]
            if attempts := [attempt for attempt in attempts if attempt.hazard.any()]:
                yield from self._infect(node, step, attempts, turn * (node in senders))

    def _attempt(self, made: Link | Way, step: int, turn: int) -> Attempt:
        if isinstance(made, Way):
            return Attempt(NOBODY, made.type, NOWHERE, self.laws.hazard(made)[None])
        statuses = self.board.statuses[made.sender]
        hazard = np.zeros((len(statuses), len(self.laws.hazard(made))))
        for index, status in enumerate(statuses):
            if status.turn == turn - 1 if turn > 1 else status.infectious <= step:
                hazard[index] = self.laws.hazard(made, max(step - status.infectious, 0))
        return Attempt(made.sender, made.type, made.place, hazard)

    def _chain(self, step: int, links: list[Link]) -> Iterator[Move]:
        statuses = self.board.statuses
        for turn in range(1, len({link.receiver for link in links}) + 1):
            yield from self._meet(step, links, (), turn)
            if not any(each.turn == turn for node in self.in_play for each in statuses[node]):
                break
            yield from self._end_turns(turn - 1)
        yield from self._end_turns(NEVER)

    def _end_turns(self, turn: int) -> Iterator[Move]:
        for node in self.in_play:
            statuses = self.board.statuses[node]
            done = [each._replace(turn=0) if each.turn <= turn else each for each in statuses]
            yield from self.board.move(node, [Option(*each) for each in enumerate(done)])

    def _infect(self, node: int, step: int, attempts: list[Attempt], turn: int) -> Iterator[Move]:
        laws, person, options = self.laws, self.part.people[node], []
        certain = any(attempt.hazard.min() >= CERTAIN for attempt in attempts)
        infected = step + 1 if laws.shows(person, step + 1, step + 1) else -NEVER
        for before, status in enumerate(self.board.statuses[node]):
            if status.infectious < NEVER if laws.model.reinfection else status.ever:
                options.append(Option(before, status))
                continue
            options.append(Option(before, status, float(not certain), ESCAPED))
            seen = 1.0 if status.ever else laws.struck(person, step)
            for extra, share in laws.latencies:
                began = Began(step + 1, step + 1 + person.latency + extra, not status.ever)
                weight = share * seen * laws.onset(person, began.infectious)
                ill = Status(True, began.infectious, infected, turn)
                options.append(Option(before, ill, weight, HIT, began))
        self.in_play.setdefault(node, step)
        exposed = any(option.outcome == HIT for option in options)
        return self.board.move(node, options, attempts if exposed else ())

    def _leave(self, node: int) -> Iterator[Move]:
        since = self.in_play.pop(node, 0)
        return leave(self.board, node, self.laws.spared(self.part.people[node]), since)


def leave(board: Board, node: int, spared: Weight, since: int = 0) -> Iterator[Move]:
    """Sum over a node on which nothing depends any more."""
    options = [
        Option(
            before,
            Status(),
            1.0 if status.ever else spared,
            note=Ended(status.infectious, since, NEVER) if status.infectious < NEVER else None,
            counted=status.ever,
        )
        for before, status in enumerate(board.statuses[node])
    ]
    return board.move(node, options)

"""The search behind `protect`: greedy, checked against simple rules, then improved by swaps."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from sirneo.basics.arrays import Array, Flags
from sirneo.running.sampling import Sampling


@dataclass
class Trials(ABC):
    """Each set of items is tried once, on the same numbered runs."""

    budget: int
    allowed: Flags
    sampling: Sampling
    costs: dict[frozenset[int], int] = field(default_factory=dict, init=False)

    @abstractmethod
    def gains(self, chosen: list[int], allowed: Flags) -> Array:
        """What each further item would save."""

    @abstractmethod
    def cost(self, chosen: list[int]) -> int: ...

    @abstractmethod
    def rules(self) -> list[Array]:
        """Simple scores for the items."""

    def best(self, chosen: list[int], gains: Array) -> int:
        return int(gains.argmax())

    def greedy(self, allowed: Flags, begun: Sequence[int] = ()) -> list[int]:
        chosen = list(begun)
        while len(chosen) < self.budget and (gains := self.gains(chosen, allowed)).any():
            chosen.append(self.best(chosen, gains))
        return chosen

    def improved(self, greedy: list[int], is_large: bool) -> list[int]:
        """In a large search, swaps are tried only where greedy was beaten."""
        # Greedy cannot see items that help only together, such as a ring around a case.
        best = min([greedy, *map(self._highest, self.rules())], key=self.cost)
        if is_large and best is greedy:
            return greedy
        best = self._swapped(best)
        if set(best) == set(greedy):
            return greedy
        return self.greedy(np.isin(np.arange(len(self.allowed)), best))

    def _highest(self, score: Array) -> list[int]:
        order = np.argsort(-score * self.allowed, kind="stable")[: self.budget]
        return [item for item in order.tolist() if self.allowed[item] and score[item] > 0]

    def _swapped(self, chosen: list[int]) -> list[int]:
        """Take each item out in turn, and keep the best one for its place."""
        for item in list(chosen):
            rest = [other for other in chosen if other != item]
            best = int(self.gains(rest, self.allowed).argmax())
            usable = self.allowed[best] and best not in chosen
            if usable and self.cost([*rest, best]) < self.cost(chosen):
                chosen = [*rest, best]
        return chosen

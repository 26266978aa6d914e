"""What a sampler and its workers are to each other."""

from typing import Any, Protocol

import numpy as np

from sirneo.basics.arrays import Flags, Ints

Counts = dict[str, Ints]


class Sampler(Protocol):
    """Picklable. Its counts depend on the seed and the runs' numbers alone."""

    @property
    def block(self) -> int:
        """Tasks begin at multiples of this many runs."""

    def __call__(self, seed: int, first: int, runs: int, stop: Flags) -> Counts:
        """Sum integer counts over some runs, giving up soon after `stop[0]` turns true."""


class Workers(Protocol):
    """Somewhere to run tasks. Each future has `add_done_callback` and `result`."""

    slots: int

    def submit(self, *arguments: Any) -> Any:
        """`arguments` are those of the task, but for `stop`."""

    def check(self) -> None:
        """Raise if waiting longer cannot help."""


def add_counts(total: Counts, more: Counts) -> None:
    """Add in place; under a name that begins with `max_`, keep the larger.

    Arrays may differ in length: the missing rows are zero.
    """
    for name, values in more.items():
        known = total.get(name)
        if name.startswith("max_"):
            total[name] = values if known is None else np.maximum(known, values)
            continue
        if known is None or len(known) < len(values):
            total[name], values = values.copy(), values[:0] if known is None else known
        total[name][: len(values)] += values

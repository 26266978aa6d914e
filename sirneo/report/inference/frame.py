"""What the two drawings share: who is shown, a row for each, and time across the page."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib import ticker

from sirneo.analyses.infer.result import InferResult
from sirneo.basics.arrays import Ints
from sirneo.basics.times import DAY
from sirneo.kernels.process import NEVER
from sirneo.report.times import Calendar

WIDTH, LEFT, RIGHT, TOP, ROW = 880, 110, 60, 34, 22
MOST_ROWS = 40
LEAST_RISK = 0.2
_TICKS = 9
_ROUND_SECONDS = (60, 600, 3_600, 21_600, DAY, 2 * DAY, 7 * DAY, 14 * DAY, 28 * DAY, 91 * DAY)


class Tick(NamedTuple):
    x: float
    text: str


def drawn_nodes(result: InferResult) -> tuple[Ints, int]:
    """The known and the likely cases, or the latest of them; and how many there are."""
    found = result.posterior
    likely = (result.tables.known | (found.risk >= LEAST_RISK)) & (found.median_time < NEVER // 2)
    nodes = np.flatnonzero(likely)
    return nodes[np.argsort(found.median_time[nodes], kind="stable")][-MOST_ROWS:], len(nodes)


@dataclass(frozen=True)
class Frame:
    """Steps `first` to `last` fill the width."""

    result: InferResult
    calendar: Calendar
    first: int
    last: int

    def x(self, step: float) -> float:
        """Where a step begins."""
        share = (step - self.first) / (self.last + 1 - self.first)
        return round(LEFT + min(max(share, 0), 1) * (WIDTH - LEFT - RIGHT), 1)

    def middle(self, step: float) -> float:
        return self.x(step + 0.5)

    def y(self, row: int) -> float:
        return TOP + (row + 0.5) * ROW

    def ticks(self) -> list[Tick]:
        scale, calendar = self.result.outbreak.scale, self.calendar
        begin, end = scale.times(np.array([self.first, self.last])).tolist()
        step = scale.width / scale.ticks
        if calendar.has_dates or calendar.as_seconds:
            least = max((end - begin) / _TICKS, step)
            apart = next((each for each in _ROUND_SECONDS if each >= least), least // DAY * DAY)
            times = np.arange(-(-begin // apart) * apart, end + step / 2, apart)
        else:
            times = np.array(ticker.MaxNLocator(_TICKS, integer=step >= 1).tick_values(begin, end))
        return [
            Tick(self.middle(time / step), calendar.at(time, year=False))
            for time in map(float, times)
            if begin <= time <= end
        ]

"""Charts as SVG images. No user's text is drawn in them: the page holds the legends."""

import base64
import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.figure import Figure

from sirneo.basics.arrays import Floats
from sirneo.report.content import Curves

# Okabe and Ito's colours, which colour-blind readers can tell apart.
LINE_COLOURS = ("#b3261e", "#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#555555")

_BARS = 40
_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#8a8f98",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 10,
    "grid.color": "#e6e8eb",
    "svg.hashsalt": "sirneo",
}


@contextmanager
def chart(width: float, x_label: str, y_label: str, height: float = 2.9) -> Iterator[Any]:
    # The user's own settings for matplotlib must not change the report.
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)  # type: ignore[arg-type]
        axes = Figure(figsize=(width, height), layout="constrained").subplots()
        axes.set(xlabel=x_label, ylabel=y_label)
        yield axes


def as_address(axes: Any) -> str:
    image = io.BytesIO()
    axes.figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def show_counts(axis: Any) -> None:
    axis.set_major_locator(ticker.MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    axis.set_major_formatter("{x:,.10g}")


def show_shares(axis: Any) -> None:
    axis.set_major_formatter(lambda share, _: f"{share * 100:.4g}%")


def show_times(axis: Any, times: Sequence[object]) -> None:
    if not isinstance(times[0], int | float):
        axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))  # type: ignore[no-untyped-call]
    elif all(isinstance(time, int) for time in times):
        show_counts(axis)


def _worth_drawing(sizes: Floats) -> tuple[int, int]:
    """The range of sizes outside which almost nothing lies."""
    below = sizes.cumsum()
    return int(np.searchsorted(below, 1e-6)), int(np.searchsorted(below, below[-1] - 1e-6))


def size_bars(sizes: Floats, counted: str) -> str:
    least, most = _worth_drawing(sizes)
    width = math.ceil((most + 1 - least) / _BARS)
    starts = np.arange(least, most + 1, width)
    label = counted if width == 1 else f"{counted}, {width:,} to a bar"
    with chart(4.4, label, "Chance") as axes:
        chances = np.add.reduceat(sizes, starts)
        axes.bar(starts + (width - 1) / 2, chances, width * 0.85, color=LINE_COLOURS[0])
        axes.set_xlim(least - max(width, 1), most + max(width, 1))
        show_counts(axes.xaxis)
        show_shares(axes.yaxis)
        return as_address(axes)


def size_tail(sizes: Floats, counted: str) -> str:
    least, most = _worth_drawing(sizes)
    points = np.unique(np.linspace(least, most + 1, 1_000).round().astype(int))
    at_least = np.append(sizes[::-1].cumsum()[::-1], 0)[points]
    with chart(4.4, counted, "Chance of at least this many") as axes:
        axes.step(points, at_least, where="mid", color=LINE_COLOURS[0])
        axes.set_ylim(0, 1.02)
        show_counts(axes.xaxis)
        show_shares(axes.yaxis)
        return as_address(axes)


def over_time(curves: Curves) -> str:
    with chart(8.8, curves.axis, curves.unit) as axes:
        times, marker = curves.times, "o" if len(curves.times) <= 25 else None
        if curves.spread is not None:
            axes.fill_between(times, *curves.spread, color=LINE_COLOURS[0], alpha=0.1, lw=0)
        for line, colour in zip(curves.lines.values(), LINE_COLOURS, strict=False):
            width = 2.4 if colour == LINE_COLOURS[0] else 1.5
            axes.plot(times, line.value, color=colour, lw=width, marker=marker, markersize=3.5)
            if line.low is not None and line.high is not None:
                axes.fill_between(times, line.low, line.high, color=colour, alpha=0.25, lw=0)
        axes.set_ylim(bottom=0)
        axes.margins(x=0.01)
        (show_shares if curves.as_shares else show_counts)(axes.yaxis)
        show_times(axes.xaxis, times)
        return as_address(axes)

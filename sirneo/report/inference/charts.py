"""The epidemic curve, and each fitted value beside its prior."""

import math

import numpy as np

from sirneo.analyses.infer.result import InferResult
from sirneo.basics.arrays import Floats, Ints
from sirneo.kernels.posterior.answer import Summary
from sirneo.kernels.posterior.model import Chance
from sirneo.report.charts import as_address, chart, show_shares, show_times
from sirneo.report.times import Calendar

KNOWN, UNDETECTED, FORECAST, PRIOR = "#b3261e", "#f0b4ae", "#0072b2", "#555555"
_BARS = 70


def epidemic_curve(result: InferResult, calendar: Calendar) -> str:
    found, scale, ahead = result.posterior, result.outbreak.scale, result.ahead
    known, every = found.times[result.tables.known].sum(axis=0), found.times.sum(axis=0)
    bins = (
        len(every)
        if result.tables.has_present
        else int(np.flatnonzero(every > 1e-3).max(initial=0)) + 1
    )
    width = int(found.edges[1] - found.edges[0]) if len(every) > 1 else 1
    joined = math.ceil((bins + (0 if ahead is None else np.ptp(ahead.edges) / width)) / _BARS)
    starts = np.arange(0, bins, joined)
    edges = np.append(found.edges[starts], min(found.edges[bins], found.edges[bins - 1] + width))
    per = calendar.length(
        f"{joined * width * scale.width / scale.ticks:f}s"
        if calendar.step
        else joined * width * scale.width / scale.ticks
    )

    def bars(steps: Ints, values: Floats, base: Floats | float = 0.0, **look: object) -> None:
        # A bar of another width shows the same rate.
        rate = joined * width / np.diff(steps)
        times = [
            calendar.plotted(time) for time in scale.times(steps) - scale.width / scale.ticks / 2
        ]
        heights = (np.append(each * rate, 0) for each in (np.broadcast_to(base, len(rate)), values))
        axes.fill_between(times, *heights, step="post", lw=0, **look)

    with chart(8.8, calendar.axis, f"New cases per {per.removeprefix('1 ')}") as axes:
        bars(edges, np.add.reduceat(every[:bins], starts), color=UNDETECTED)
        bars(edges, np.add.reduceat(known[:bins], starts), color=KNOWN)
        if ahead is not None:
            value, low, high = ahead.curve
            assert low is not None and high is not None
            bars(ahead.edges, high, low, color=FORECAST, alpha=0.15)
            bars(ahead.edges, value, color=FORECAST, alpha=0.8)
        axes.set_ylim(bottom=0)
        axes.margins(x=0.01)
        show_times(axes.xaxis, [calendar.plotted(time) for time in scale.times(edges)])
        return as_address(axes)


def beside_prior(found: Summary, prior: Chance) -> str:
    margin = (found.high - found.low) / 2
    low, high = max(found.low - margin, prior.low), min(found.high + margin, prior.high)
    with chart(2.9, "", "", height=1.5) as axes:
        axes.hist(found.draws.ravel(), 30, range=(low, high), density=True, color=KNOWN, alpha=0.8)
        values = np.linspace(low, high, 202)[1:-1]
        axes.plot(values, _density(prior, values), color=PRIOR, ls="--", scaley=False)
        axes.set(yticks=[], xlim=(low, high))
        axes.spines["left"].set_visible(False)
        axes.locator_params(axis="x", nbins=4)
        show_shares(axes.xaxis)
        return as_address(axes)


def _density(prior: Chance, values: Floats) -> Floats:
    _, low, high, alpha, beta = prior
    share = (values - low) / (high - low)
    scale = math.lgamma(alpha + beta) - math.lgamma(alpha) - math.lgamma(beta)
    logs = scale + (alpha - 1) * np.log(share) + (beta - 1) * np.log1p(-share)
    return np.asarray(np.exp(logs) / (high - low))

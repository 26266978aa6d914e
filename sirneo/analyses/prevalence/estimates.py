"""Estimates of prevalence, with their intervals, from simulated runs."""

import numpy as np

from sirneo.basics.arrays import Floats
from sirneo.kernels.sis import simulation
from sirneo.kernels.sis.model import Groups, Model, Trajectory
from sirneo.running.sampling import Sampled, Sampling, sample
from sirneo.values.intervals import mean_interval, proportion_interval
from sirneo.values.ranged import Ranged

_mean_intervals = np.vectorize(mean_interval, otypes=[float, float])


def simulate(
    model: Model, times: Floats, groups: Groups, sampling: Sampling
) -> tuple[Ranged[Trajectory], int]:
    """The estimate and the number of runs. `totals` has a last column for all groups together."""
    by_sender, by_receiver = simulation.costs(model, times[-1])
    simulator = simulation.Simulator.of(model, times, groups, by_sender <= by_receiver)
    sizes = np.append(groups.sizes, len(model.cure))
    all_links = model.links.sum() / (1 if model.directed else 2)

    def estimate(sampled: Sampled) -> Ranged[Trajectory]:
        counts, runs = sampled
        totals, spread = simulation.moments(counts["totals"], runs)
        active, variance = simulation.moments(counts["active_links"], runs)
        unit = simulator.process.link_unit
        active_range = mean_interval(float(active), float(variance), runs, 0, all_links / unit)
        hits = np.trim_zeros(counts["sizes"], "b")
        ends = zip(
            _mean_intervals(totals, spread, runs, 0, sizes),
            proportion_interval(counts["infected"], runs),
            (float(end * unit) for end in active_range),
            proportion_interval(hits, runs),
            strict=True,
        )
        low, high = (Trajectory(*end) for end in ends)
        return Ranged(
            Trajectory(totals, counts["infected"] / runs, float(active * unit), hits / runs),
            low,
            high,
        )

    def half_width(sampled: Sampled) -> float:
        _, low, high = estimate(sampled)
        assert low is not None and high is not None
        widths = (high.totals - low.totals) / sizes, high.infected - low.infected
        return max(float(width.max()) for width in widths) / 2

    sampled = sample(simulator, sampling, half_width)
    return estimate(sampled), sampled.runs

import numpy as np
import pytest
from hypothesis import given
from scipy import sparse, stats

from sirneo.kernels.sis.model import Groups, Model
from sirneo.kernels.sis.simulation import Simulator, moments
from tests.references import sis

RUNS = 20_000


def plausible(hits, chances):
    low, high = stats.binom.interval(1 - 1e-7, RUNS, np.clip(chances, 0, 1))
    return ((low <= hits) & (hits <= high)).all()


def simulator_for(setting, by_sender):
    links, cure = sparse.csr_array(setting.weights), np.array(setting.cure)
    model = Model(links, setting.directed, setting.beta, cure, setting.start)
    groups = Groups.of(np.arange(setting.nodes))
    return Simulator.of(model, np.linspace(0, setting.until, 3), groups, by_sender)


@pytest.mark.parametrize("by_sender", [True, False])
@given(setting=sis.settings(), even=sis.st.booleans())
def test_each_sampler_agrees_with_the_whole_generator(by_sender, setting, even):
    if even:
        setting = setting.but(links=[(u, v, 1.0) for u, v in np.argwhere(setting.weights)])
    simulator = simulator_for(setting, by_sender)
    counts = simulator(7, 0, RUNS, np.zeros(1, dtype=bool))
    for point, time in enumerate(simulator.process.times):
        truth, active = sis.chain(setting, time)
        hits = counts["totals"][point, :-1, 0]
        assert plausible(hits, truth)
        assert counts["totals"][point, -1, 0] == hits.sum()
    assert counts["infected"].tolist() == hits.tolist()
    assert plausible(counts["sizes"], sis.sizes(setting, setting.until))
    mean, variance = moments(counts["active_links"], RUNS)
    unit = simulator.process.link_unit
    slack = 5 * np.sqrt(max(variance, 0) / RUNS) * unit + 10 * setting.weights.sum() / RUNS
    assert mean * unit == pytest.approx(active, abs=slack)


@pytest.mark.parametrize("by_sender", [True, False])
def test_a_sampler_gives_up_when_told_to_stop(by_sender):
    setting = sis.Setting(2, [(0, 1, 1.0)], False, 1e9, [1.0, 1.0], [0], None, ["x"] * 2, 1e9)
    counts = simulator_for(setting, by_sender)(1, 0, 10**9, np.ones(1, dtype=bool))
    assert not counts["totals"].any()

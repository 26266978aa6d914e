import numpy as np
import pytest

from sirneo.kernels.sis import chain
from tests.references import sis


@pytest.mark.parametrize("costs", [(0, 1), (1, 0)], ids=["stepping", "squaring"])
def test_both_solvers_are_right_on_more_nodes_than_a_row_of_states_holds(costs, monkeypatch):
    monkeypatch.setattr(chain, "_ROW_BITS", 3)
    monkeypatch.setattr(chain, "_seconds", lambda *_: tuple(map(np.array, costs)))
    random = np.random.default_rng(1)
    links = [(u, v, random.random()) for u, v in random.integers(7, size=(25, 2)).tolist()]
    cure = (0.2 + random.random(7)).tolist()
    setting = sis.Setting(7, links, True, 2.0, cure, None, 0.2, ["x"] * 7, 6.0)
    result, (infected, active) = setting.solve("exact"), sis.chain(setting, 6)
    assert sis.probabilities(result) == pytest.approx(infected, abs=1e-12)
    assert result.size_distribution == pytest.approx(sis.sizes(setting, 6), abs=1e-12)
    assert result.to_dict()["active_links"]["value"] == pytest.approx(active, abs=1e-12)

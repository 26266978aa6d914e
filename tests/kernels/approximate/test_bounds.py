"""Known values come from the literal enumeration."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sirneo.kernels.approximate.bounds import risk_bounds
from sirneo.outbreak.scenario import build_scenario
from tests.references.outbreak import models, timeless_models, truth

KINDS = ("sir", "si", "sis")


@given(
    st.one_of(timeless_models(), models(True, kinds=KINDS), models(False, kinds=KINDS)),
    st.sampled_from([1e-9, 0.5]),
)
def test_no_risk_is_above_its_bound(model, slack):
    options = model.keywords()
    starts = {name: options.pop(name, None) for name in ("cases", "random_case")}
    process = build_scenario(model.network(), options, **starts).process
    reachable, bound, further = risk_bounds(process, slack)
    risk = truth(model).risk
    assert not risk[~reachable].any()
    assert np.maximum(risk - bound, 0).sum() <= further + 1e-9

import pytest
from hypothesis import given, settings

from sirneo.kernels.sis import integration
from tests.references import sis


@pytest.mark.parametrize(("method", "speed"), [("nimfa", 1), ("nimfa", 1e6), ("pair", 1)])
@settings(max_examples=settings().max_examples // 4)
@given(setting=sis.settings())
def test_the_solvers_for_few_and_for_many_unknowns_agree(method, speed, setting):
    few = setting.solve(method, beta=setting.beta * speed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(integration, "_FEW_UNKNOWNS", 0)
        many = setting.solve(method, beta=setting.beta * speed)
    assert many.prevalence == pytest.approx(few.prevalence, abs=2e-7)
    assert many.infected == pytest.approx(few.infected, abs=2e-7)

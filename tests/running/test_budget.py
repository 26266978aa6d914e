import pytest

from sirneo import InputError, OutOfReachError
from sirneo.running.budget import Budget


@pytest.mark.parametrize("value", [0, -1, float("nan"), float("inf"), "5", True])
def test_a_limit_must_be_a_positive_number(value):
    with pytest.raises(InputError, match="--max-seconds"):
        Budget.of(value, None)
    with pytest.raises(InputError, match="--max-memory"):
        Budget.of(None, value)


def test_a_refusal_gives_the_estimate_the_budget_and_the_ways_out():
    with pytest.raises(OutOfReachError) as refusal:
        Budget(60, 2).require(600, 5e9, "This", "monte-carlo")
    assert refusal.value.flagged == (
        "This would take about 10 minutes (the budget is 60 s) and about 5 GB of memory (the "
        "budget is 2 GB). Use --method monte-carlo, or raise the budget with --max-seconds and "
        "--max-memory."
    )


def test_only_the_limit_that_is_broken_is_named():
    with pytest.raises(OutOfReachError, match=r"budget with --max-memory\.$"):
        Budget(60, 2).require(1, 5e9, "This", "monte-carlo")


def test_a_budget_beyond_the_machine_does_not_admit_work_beyond_it():
    with pytest.raises(OutOfReachError, match="is free"):
        Budget(60, 1e9).require(1, 1e15, "This", "monte-carlo")

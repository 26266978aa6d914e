import pytest


def test_a_generated_network_is_stored_and_analysed(db, cli):
    arguments = "generate", "grid", "--rows", 6, "--p", 0.5, "--network", "generated"
    stored = cli(*arguments)
    assert (stored.code, stored.out) == (0, "")
    assert cli(*arguments).code == 1
    assert cli(*arguments, "--replace").code == 0
    answer = cli("reliability", "--network", "generated", "--terminals", "0,35", "--format", "json")
    assert answer.json()["reliability"] == pytest.approx(0.12176587129546589, abs=1e-12)

import numpy as np
import pytest

import sirneo
from sirneo import DatabaseError, Network
from tests.store.test_faults import BEFORE, set_up, state


def test_a_change_too_large_for_the_heap_says_what_to_raise(restarted, monkeypatch):
    set_up()
    restarted.stop()
    monkeypatch.setenv("SIRNEO_NEO4J_HEAP", "400m")
    # What fits depends on the collector, so this server runs as a user's does.
    monkeypatch.delenv("_JAVA_OPTIONS")
    ends = np.random.default_rng(1).integers(1000, size=(2, 2_000_000))
    try:
        with pytest.raises(DatabaseError, match="SIRNEO_NEO4J_HEAP"):
            sirneo.load(Network(range(1000), *ends, p=np.zeros(2_000_000)), "n", append=True)
        with pytest.raises(
            DatabaseError, match=r"500,003 nodes.* SIRNEO_NEO4J_HEAP to at least 2g"
        ):
            sirneo.load(Network(range(500_000), [0], [1]), "n", replace=True)
        assert state() == BEFORE
    finally:
        restarted.stop()

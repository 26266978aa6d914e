import psutil
import pytest

from sirneo.store.access import memory
from sirneo.store.access.addresses import Remote

REMOTE = Remote("bolt://127.0.0.1:1", "neo4j", None, None)
TOTAL, DATABASE, EACH = memory.SETTINGS


def test_limits_come_tightest_first_and_zero_means_none():
    rows = [(TOTAL, "1.50GiB", False), (DATABASE, "0B", False), (EACH, "512,00KiB", True)]
    assert memory.limits(rows) == [(2**19, EACH, False), (1.5 * 2**30, TOTAL, True)]


@pytest.mark.parametrize(("is_set", "setting"), [(False, "heap.max_size"), (True, TOTAL)])
def test_a_larger_heap_is_advised_only_if_the_limit_follows_it(is_set, setting):
    limits = memory.limits([(TOTAL, "1.00GiB", is_set)])
    assert f"{setting} set to at least 5g" in memory.advice(REMOTE, False, limits, 2**31)
    assert "heap" not in memory.advice(REMOTE, True, limits, 2**31)


def test_no_heap_is_advised_that_the_machine_cannot_hold(local_server):
    machine = psutil.virtual_memory().total
    assert "SIRNEO_NEO4J_HEAP" in memory.advice(local_server, False, [], machine // 8)
    assert "SIRNEO_NEO4J_HEAP" not in memory.advice(local_server, False, [], machine)
    nearly_all = [memory.Limit(0.7 * machine, TOTAL, True)]
    assert "SIRNEO_NEO4J_HEAP" not in memory.advice(local_server, False, nearly_all, None)

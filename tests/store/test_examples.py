import pytest

from tests.test_api import NEED_NEO4J, run_example


@pytest.mark.parametrize("name", NEED_NEO4J)
def test_the_example_runs(name, db, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_example(name)

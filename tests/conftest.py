import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from sirneo import SirneoError
from sirneo.cli.main import run
from sirneo.kernels.jit import compiling

# Small inputs must test the compiled kernels, which are what large ones get.
compiling.INTERPRETED_CALLS = 0

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=60,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("deep", settings.get_profile("quick"), max_examples=1500)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# The tests' servers live for seconds, in which Java's optimising compiler only takes a core away.
os.environ.setdefault("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1")


# What `make quick` leaves out.
SLOW = (
    "store/",
    "report/",
    "running/test_cluster",
    "test_install",
    "cli/test_main",
    "kernels/jit/",
    "kernels/posterior/test_forward",
    "kernels/sampling/test_samplers",
    "analyses/common/test_ceiling",
    "analyses/generate/test_outbreak",
    "analyses/infer/test_check",
    "analyses/prevalence/",
    "analyses/protect/test_models",
    "analyses/risk/test_against_enumeration",
    "analyses/risk/test_meetings",
    "analyses/risk/test_observed",
    "analyses/risk/test_wards",
    "files/test_any_input",
)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(SLOW) or "data" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


def pytest_make_parametrize_id(val, argname):
    """Packed bytes hold the time of day, and parallel workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(autouse=True, scope="session")
def flags_as_notes():
    """Let `pytest.raises(match=…)` see an error as the command line words it, too."""
    with pytest.MonkeyPatch.context() as patch:
        notes = property(lambda error: [error.flagged], lambda error, notes: None)
        patch.setattr(SirneoError, "__notes__", notes, raising=False)
        yield


@pytest.fixture(scope="session")
def data():
    """The folder of public data files."""
    folder = os.environ.get("SIRNEO_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SIRNEO_TEST_DATA does not name the folder of public data files")
    return Path(folder)


@pytest.fixture
def cli(capsys):
    """Run a command in this process; gives .code, .out, .err and .json()."""

    def invoke(*arguments):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()

        def parsed():
            assert code == 0, err
            return json.loads(out)

        return SimpleNamespace(code=code, out=out, err=err, json=parsed)

    return invoke

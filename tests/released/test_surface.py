"""What commit 0b6a7e9 released keeps working.

surface.json and answers.json were recorded by running that commit, and are never edited. Its store
is pinned in tests/store/test_formats.py.
"""

import dataclasses
import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import sirneo

SURFACE, ANSWERS = (
    json.loads(Path(__file__).with_name(name).read_text())
    for name in ("surface.json", "answers.json")
)
RARE_SPREAD = "risk ring.csv --cases a --p 0.01 --runs 2000 --rng-seed 7 --method monte-carlo"
FILES = {
    "ring.csv": "source,target\na,b\nb,c\nc,d\nd,a\nb,d\nd,e\n",
    "timed.csv": "source,target,time\na,b,0\nb,c,1\na,c,1\nc,d,2\nb,d,4\nd,e,5\n",
    "people.csv": "id,ward,cost\na,x,1\nb,x,2\nc,y,1\nd,y,4\ne,y,1\n",
}


def test_the_names():
    assert set(SURFACE["names"].split()) <= set(sirneo.__all__)


@pytest.mark.parametrize("name", SURFACE["calls"])
def test_the_parameters(name):
    released = SURFACE["calls"][name]
    parameters = inspect.signature(attrgetter(name)(sirneo)).parameters
    positional = [
        key for key, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD
    ]
    assert positional[: len(released["positional"].split())] == released["positional"].split()
    known = {*released["positional"].split(), *released["keywords"].split()}
    assert known <= set(parameters)
    assert all(
        each.default is not each.empty for key, each in parameters.items() if key not in known
    )


@pytest.mark.parametrize("name", SURFACE["members"])
def test_the_members(name):
    cls = getattr(sirneo, name)
    released = set(SURFACE["members"][name].split())
    assert released <= {*dir(cls), *(field.name for field in dataclasses.fields(cls))}
    if promised := {each for base in cls.__mro__ for each in vars(base).get("__all__", ())}:
        assert released <= promised


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_the_flags(command, cli):
    for flag in SURFACE["flags"][command].split():
        # The parser stops at the first flag that it does not know.
        refusal = cli(*command.split(), flag, "1", "--no-such-flag").err
        assert "No such option: --no-such-flag" in refusal, flag


def assert_holds(now, then, place=""):
    """Everything that was there is there, and the same."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now, f"{place}/{key}"
            assert_holds(now[key], value, f"{place}/{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), place
        for position, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{place}/{position}")
    else:
        assert now == (pytest.approx(then, abs=1e-9) if isinstance(then, float) else then), place


@pytest.mark.parametrize("command", ANSWERS)
def test_the_fields_and_the_seeded_answers(command, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    now, then = cli(*command.split(), "--format=json").json(), dict(ANSWERS[command])
    if command == RARE_SPREAD:
        # A proved bound now rules out the large outbreak that the upper ends allowed for.
        for name in ("expected_size", "expected_cost"):
            assert then[name] < now[f"{name}_high"] < then.pop(f"{name}_high")
    assert_holds(now, then)

"""Kills during `load --observations` and `infer --write` leave the old state or the new."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import sirneo
from sirneo import DatabaseError, Network
from sirneo.running import feedback
from sirneo.store.access.connection import address, connect
from tests.references.store import findings_of
from tests.store.changes import CHANGES, OLD, At, infer, observe

BEFORE = {
    "seen": {("a", "positive", 1, ""): 1},
    "joined": 1,
    "out_of_date": False,
    "posterior": [0.25] * 3,
    "fitted": [0.25],
    "links": [["a", "b", 0.25], ["b", "c", 0.25]],
}
AFTER = {
    "observe": BEFORE
    | {
        "seen": {("a", "negative", 1, ""): 1, ("b", "positive", 2, ""): 1},
        "joined": 2,
        "out_of_date": True,
    },
    "infer": BEFORE
    | {"posterior": [0.5] * 3, "fitted": [0.5], "links": [["b", "c", 0.5], ["c", "b", 0.5]]},
}
MIDWAY = [("observe", "Storing observations"), ("infer", "Writing transmissions")]


def set_up():
    sirneo.load(OLD, "n")
    observe(("a", "positive", 1))
    infer("a", 0.25)


def state():
    with connect(address({})) as database:
        return {
            "seen": findings_of(Network.from_neo4j("n").observations),
            "joined": database.value("MATCH ()-[r:OBSERVED]->() RETURN count(r)"),
            "out_of_date": sirneo.top("n").out_of_date,
            "posterior": database.column("MATCH (n:SirneoNode) RETURN n.posterior"),
            "fitted": database.column("MATCH (f:SirneoFitted) RETURN f.mean"),
            "links": database.rows(
                "MATCH (a)-[r:INFECTED]->(b) RETURN a.id, b.id, r.probability ORDER BY a.id"
            ),
        }


@pytest.mark.parametrize(("change", "point"), [*MIDWAY, *((c, "Committing") for c in AFTER)])
def test_a_killed_client(db, change, point):
    set_up()
    command = [sys.executable, "-m", "tests.store.changes", change, point]
    killed = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    assert killed.returncode
    assert not killed.stderr
    assert state() == (AFTER[change] if point == "Committing" else BEFORE)
    CHANGES[change]()
    assert state() == AFTER[change]


@pytest.mark.parametrize(("change", "point"), MIDWAY)
def test_a_killed_server(local, change, point):
    set_up()
    killing = At(point, psutil.Process(local.status().pid).kill)
    with feedback.listening(killing), pytest.raises(DatabaseError, match="Lost the connection"):
        CHANGES[change]()
    assert state() == BEFORE
    CHANGES[change]()
    assert state() == AFTER[change]

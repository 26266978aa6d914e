"""Kills during `load --observations` and `infer --write` leave the old state or the new."""

import subprocess
import sys
from pathlib import Path

import pytest

import sirneo
from sirneo import Network
from sirneo.store.access.connection import address, connect
from tests.references.store import findings_of
from tests.store.changes import CHANGES, OLD, infer, kill_amid, observe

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


def set_up(name="n"):
    sirneo.load(OLD, name)
    observe(("a", "positive", 1), name=name)
    infer("a", 0.25, name)


def state(name="n"):
    with connect(address({})) as database:

        def found(pattern, returned):
            return database.rows(f"MATCH {pattern} RETURN {returned}", name=name)

        node = "(a:SirneoNode {network: $name})"
        return {
            "seen": findings_of(Network.from_neo4j(name).observations),
            "joined": len(found(f"{node}-[r:OBSERVED]->()", "1")),
            "out_of_date": sirneo.top(name).out_of_date,
            "posterior": [value for (value,) in found(node, "a.posterior")],
            "fitted": [
                mean
                for (mean,) in found(
                    "(f:SirneoFitted) WHERE NOT EXISTS { (s)-->(f) WHERE s.network <> $name }",
                    "f.mean",
                )
            ],
            "links": found(f"{node}-[r:INFECTED]->(b)", "a.id, b.id, r.probability ORDER BY a.id"),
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


def test_a_killed_server(restarted):
    """Changes to two networks do not wait for each other, so one kill serves both."""
    set_up("n")
    set_up("m")
    changes = CHANGES["observe"], lambda: CHANGES["infer"]("m")
    kill_amid(restarted, *zip(changes, (point for _, point in MIDWAY), strict=True))
    assert state("n") == state("m") == BEFORE
    for change in changes:
        change()
    assert (state("n"), state("m")) == (AFTER["observe"], AFTER["infer"])

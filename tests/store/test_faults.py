import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest

import sirneo
from sirneo import DatabaseError, InputError, Network
from sirneo.running import feedback
from sirneo.store.access.connection import address, connect
from tests.references.store import contents, network_of
from tests.store.changes import CHANGES, NEW, OLD, At, kill_amid, write

BOTH = network_of(["ab", "bc", "cd", "de", "ea"], p=[0.5, 0.5, 0.1, 0.2, 0.3])
BEFORE = {"n": (contents(OLD), 0.25)}
AFTER = {
    "load": BEFORE | {"fresh": (contents(NEW), None)},
    "replace": {"n": (contents(NEW), None)},
    "append": {"n": (contents(BOTH), None)},
    "drop": {},
    "write": {"n": (contents(OLD), 0.75)},
    "load+write": {"n": (contents(OLD), 0.75), "fresh": (contents(NEW), None)},
}


def set_up():
    sirneo.load(OLD, "n")
    write(0.25)


def state():
    """Each network with its one score, once sirneo and plain Cypher are seen to agree on them."""
    seen = {}
    with connect(address({})) as database:
        by_hand = database.rows(
            "MATCH (n:SirneoNode) "
            "RETURN n.network, n.risk, n.risk_low, count(n), sum(COUNT { (n)-->() })"
        )
    for name, risk, low, nodes, contacts in by_hand:
        network = Network.from_neo4j(name)
        assert name not in seen
        assert (low, nodes, contacts) == (risk, network.nodes, network.contacts)
        assert risk is None or sirneo.top(name).parameters == {"value": risk}
        seen[name] = contents(network), risk
    listed = {each.name: bool(each.scores) for each in sirneo.networks()}
    assert listed == {name: risk is not None for name, (_, risk) in seen.items()}
    return seen


def assert_finished(change):
    assert state() == AFTER[change]
    with connect(address({})) as database:
        labels = set(database.column("MATCH (n) UNWIND labels(n) AS label RETURN label"))
    assert labels <= {"SirneoStore", "SirneoNetwork", "SirneoNode", "SirneoScores"}


@pytest.mark.parametrize(
    ("change", "point", "committed"),
    [
        ("load", "Storing contacts", False),
        ("load", "Committing", True),
        ("replace", "Storing nodes", False),
        ("replace", "Indexing nodes", False),
        ("replace", "Committing", True),
        ("append", "Storing contacts", False),
        ("append", "Committing", True),
        ("drop", "Setting the old network aside", False),
        ("drop", "Committing", True),
        ("drop", "Deleting old nodes", True),
        ("write", "Writing scores", False),
        ("write", "Committing", True),
    ],
)
def test_a_killed_client_leaves_a_whole_state_and_can_be_run_again(db, change, point, committed):
    set_up()
    command = [sys.executable, "-m", "tests.store.changes", change, point]
    killed = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True)
    assert killed.returncode
    assert not killed.stderr
    assert state() == (AFTER[change] if committed else BEFORE)
    CHANGES[change]()
    assert_finished(change)


@pytest.mark.parametrize(
    ("points", "committed"),
    [
        # These two do not wait for each other, so one kill serves both.
        ({"load": "Storing contacts", "write": "Writing scores"}, False),
        ({"replace": "Indexing nodes"}, False),
        ({"append": "Storing contacts"}, False),
        ({"drop": "Committing"}, True),
    ],
    ids=lambda value: "+".join(value) if isinstance(value, dict) else None,
)
def test_a_killed_server_comes_back_with_a_whole_state(restarted, points, committed):
    set_up()
    kill_amid(restarted, *((CHANGES[change], point) for change, point in points.items()))
    assert state() == (AFTER["+".join(points)] if committed else BEFORE)
    for change in points:
        CHANGES[change]()
    assert_finished("+".join(points))


@pytest.mark.parametrize(
    ("change", "point"),
    [("replace", "Indexing nodes"), ("append", "Storing contacts"), ("write", "Writing scores")],
)
def test_readers_see_the_old_state_meanwhile_and_ctrl_c_keeps_it(db, change, point):
    set_up()

    def look_and_interrupt():
        assert state() == BEFORE
        raise KeyboardInterrupt

    with feedback.listening(At(point, look_and_interrupt)), pytest.raises(KeyboardInterrupt):
        CHANGES[change]()
    assert state() == BEFORE
    CHANGES[change]()
    assert_finished(change)


@pytest.mark.parametrize(
    ("first", "point", "second", "outcome"),
    [
        (lambda: sirneo.load(BOTH, "n", replace=True), "Storing nodes", "replace", "replace"),
        (CHANGES["append"], "Storing contacts", "append", "append"),
        (CHANGES["replace"], "Storing contacts", "drop", "drop"),
        (lambda: write(0.5), "Writing scores", "write", "write"),
        (lambda: write(0.5), "Writing scores", "append", "append"),
    ],
)
def test_a_second_command_waits_for_the_first(db, first, point, second, outcome):
    set_up()
    with ThreadPoolExecutor(1) as pool:
        rivals = []

        def start_rival():
            rivals.append(pool.submit(CHANGES[second]))
            assert not wait(rivals, timeout=0.7).done

        with feedback.listening(At(point, start_rival)):
            first()
        rivals[0].result()
    assert_finished(outcome)


def test_of_two_first_loads_under_one_name_one_is_refused(db):
    for kind in ("CONSTRAINT", "INDEX"):
        for name in db.column(f"SHOW {kind} YIELD name WHERE name STARTS WITH 'sirneo'"):
            db.run(f"DROP {kind} `{name.replace('`', '``')}`")
    with ThreadPoolExecutor(2) as pool:
        loads = {pool.submit(sirneo.load, network, "n"): network for network in (OLD, NEW)}
    winner, loser = sorted(loads, key=lambda load: load.exception() is not None)
    assert isinstance(loser.exception(), InputError)
    assert state() == {"n": (contents(loads[winner]), None)}


def test_a_load_that_lost_its_turn_stores_nothing(db):
    set_up()

    def lose_the_lock():
        db.run(
            "SHOW TRANSACTIONS YIELD transactionId AS held, currentQuery, activeLockCount "
            "WHERE currentQuery = '' AND activeLockCount > 0 "
            "TERMINATE TRANSACTIONS held YIELD message RETURN message"
        )
        sirneo.load(NEW, "fresh")

    losing = feedback.listening(At("Storing contacts", lose_the_lock))
    with losing, pytest.raises(DatabaseError, match="stored nothing"):
        CHANGES["replace"]()
    assert_finished("load")


def test_a_network_replaced_while_it_is_read_is_read_again(db):
    set_up()
    with feedback.listening(At("Reading nodes", CHANGES["replace"])):
        assert contents(Network.from_neo4j("n")) == contents(NEW)

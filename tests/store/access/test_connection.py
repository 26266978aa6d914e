import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from types import SimpleNamespace

import pytest

import sirneo
from sirneo import DatabaseError, Network
from sirneo.running import feedback
from sirneo.store.access.connection import Database, address, connect
from tests.references.store import scored
from tests.store.changes import OLD, At, write

# Bolt's COMMIT message, in its chunk.
COMMIT = b"\x00\x02\xb0\x12\x00\x00"


@pytest.fixture
def relay(local):
    """A way to the server that fails once: after `cut_at` is sent, no answer comes back."""
    state = SimpleNamespace(cut_at=None)
    target = "127.0.0.1", int(local.status().uri.rpartition(":")[2])

    def serve(client):
        cut = threading.Event()

        def answers():
            with suppress(OSError):
                while (data := server.recv(1 << 16)) and not cut.is_set():
                    client.sendall(data)
                client.shutdown(socket.SHUT_RDWR)

        with client, socket.create_connection(target) as server, suppress(OSError):
            threading.Thread(target=answers, daemon=True).start()
            while data := client.recv(1 << 16):
                if state.cut_at and state.cut_at in data:
                    state.cut_at = None
                    cut.set()
                server.sendall(data)
            server.shutdown(socket.SHUT_RDWR)

    def accept():
        with suppress(OSError):
            while True:
                threading.Thread(target=serve, args=listener.accept()[:1], daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        uri = f"bolt://127.0.0.1:{listener.getsockname()[1]}"
        state.address = address({"uri": uri, "password": local.password})
        yield state
        with suppress(OSError):
            listener.shutdown(socket.SHUT_RDWR)


def count_made(local):
    with connect(local) as database:
        return database.value("MATCH (n:Made) RETURN count(n)")


def test_work_cut_off_before_its_commit_is_done_again(local, relay):
    relay.cut_at = b"Made"
    with connect(relay.address) as database:
        database.atomically(lambda transaction: transaction.run("CREATE (:Made)"))
    assert relay.cut_at is None
    assert count_made(local) == 1


@pytest.mark.parametrize("alone", [False, True])
def test_work_whose_commit_is_unknown_is_not_done_again(local, relay, alone):
    attempts = []

    def make(runner):
        attempts.append(1)
        relay.cut_at = b"Made" if alone else COMMIT
        runner.run("CREATE (:Made)")

    with pytest.raises(DatabaseError, match="Lost the conn"), connect(relay.address) as database:
        make(database) if alone else database.atomically(make)
    assert attempts == [1]
    assert count_made(local) <= 1


@pytest.mark.current
def test_a_write_that_loses_a_deadlock_is_done_again(db):
    db.run("CREATE (:P {id: 'a'})-[:MET]->(:P {id: 'b'})")
    db.run("UNWIND range(1, 100) AS i CREATE (:Ballast)")
    network = Network.from_neo4j(label="P", relationship="MET", id_property="id")
    first, last = network.ids
    blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN count(*)"
    pause = At("Waiting to try again", lambda: None)
    with feedback.listening(pause), ThreadPoolExecutor(1) as pool, db.transaction() as other:
        # Neo4j undoes the transaction that holds fewer locks.
        other.run("MATCH (n) WHERE n:Ballast OR n.id = $id SET n.seen = true", id=last)
        writing = pool.submit(sirneo.write_back, scored(network, {"": len}))
        while not db.value(blocked):
            assert not writing.done(), writing.result()
        other.run("MATCH (n:P {id: $id}) SET n.seen = true", id=first)
        other.commit()
        assert writing.result().nodes == 2
    assert pause.reached
    assert db.rows("MATCH (n:P) RETURN n.risk, n.seen") == [[1, True]] * 2


def test_every_transaction_names_sirneo(db):
    own = (
        "SHOW TRANSACTIONS YIELD metaData, currentQuery "
        "WHERE currentQuery STARTS WITH 'SHOW' RETURN metaData"
    )
    expected = {"app": "sirneo", "version": sirneo.__version__}
    assert db.value(own) == expected
    for read_only in (False, True):
        with db.transaction(read_only=read_only) as transaction:
            assert transaction.value(own) == expected


@pytest.mark.current
def test_schema_that_exists_is_not_created_again(db, monkeypatch):
    sirneo.load(OLD, "n")
    write(0.25)
    sent, stream = [], Database.stream

    def noting(self, text, /, **parameters):
        sent.append(text)
        return stream(self, text, **parameters)

    def created():
        return [text.split()[2] for text in sent if "IF NOT EXISTS" in text]

    monkeypatch.setattr(Database, "stream", noting)
    write(0.5)
    assert created() == []
    db.run("DROP INDEX sirneo_node_network")
    write(0.75)
    assert created() == ["sirneo_node_network"]


def test_a_reader_has_the_bookmark_of_a_commit_that_it_waited_for(db):
    sirneo.load(OLD, "n")
    bookmarks = []

    def held(database):
        return set(database._settings["bookmark_manager"].get_bookmarks())

    def stamp(runner):
        # This falls after every statement of the reader's but the stamp.
        if not bookmarks:
            db.run("CREATE (:Later)")
            bookmarks.append(held(db))

    with connect(address({})) as reader:
        assert reader.read_consistently("network n", stamp, lambda: held(reader)) == bookmarks[0]

"""A server like those that are run for others: TLS, limits, and a database of another name."""

import re

import neo4j
import pytest

import sirneo
from sirneo import DatabaseError, InputError, Network
from sirneo.running import feedback
from sirneo.store.access import connection
from sirneo.store.access.connection import address, connect
from tests.references.store import network_of, scored
from tests.store.changes import OLD, At
from tests.store.servers import HOME_DATABASE, StrictServer

GRAPH = {"label": "P", "relationship": "MET", "id_property": "id"}


@pytest.fixture(scope="module")
def strict(tmp_path_factory):
    server = StrictServer(tmp_path_factory.mktemp("strict").resolve() / "neo4j")
    server.start()
    yield server
    server.stop()


@pytest.fixture
def keywords(strict):
    return {"uri": strict.uri("neo4j+ssc"), "password": strict.password}


@pytest.fixture
def own(keywords):
    with connect(address(keywords)) as database:
        database.run("MATCH (n) DETACH DELETE n")
        database.run("CREATE (:P {id: 'a'})-[:MET]->(:P {id: 'b'})")
        yield database


@pytest.fixture
def credentials(strict, write):
    """As Aura writes them, saved on Windows."""
    return write(
        "Neo4j-1a2b3c4d-Created.txt",
        "\ufeff# Wait 60 seconds before connecting using these details\r\n"
        f"NEO4J_URI={strict.uri('neo4j+ssc')}\r\nNEO4J_USERNAME=neo4j\r\n"
        f"NEO4J_PASSWORD={strict.password}\r\nNEO4J_DATABASE={HOME_DATABASE}\r\n"
        "AURA_INSTANCEID=1a2b3c4d\r\nAURA_INSTANCENAME=Free instance\r\n",
    )


@pytest.mark.parametrize("scheme", ["neo4j+s", "bolt+s"])
def test_an_untrusted_certificate_is_named_and_the_advice_works(cli, strict, monkeypatch, scheme):
    monkeypatch.setenv("NEO4J_PASSWORD", strict.password)
    error = cli("networks", "--uri", strict.uri(scheme)).err
    assert re.search("not trusted .self.signed certificate.*SSL_CERT_FILE", error)
    assert cli("networks", "--uri", strict.uri(scheme + "sc")).code == 0
    monkeypatch.setenv("SSL_CERT_FILE", str(strict.certificate))
    assert cli("networks", "--uri", strict.uri(scheme)).code == 0


@pytest.mark.parametrize("scheme", ["neo4j", "bolt"])
def test_tls_on_one_side_only_is_explained(cli, strict, local, scheme):
    assert "If the server requires TLS" in cli("networks", "--uri", strict.uri(scheme)).err
    plain = local.status().uri.replace("bolt", scheme + "+s")
    assert "If the server has no TLS" in cli("networks", "--uri", plain).err


def test_a_file_of_credentials_displaces_the_environment(cli, own, credentials, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "that of another server")
    monkeypatch.setenv("NEO4J_DATABASE", "another")
    graph = ["--label=P", "--relationship=MET", "--id-property=id", "--env-file", credentials]
    done = cli("risk", *graph, "--cases=a", "--p=0.25", "--write")
    assert done.code == 0, done.err
    assert own.column("MATCH (n:P) RETURN n.risk ORDER BY n.id") == [1, 0.25]
    error = cli("networks", "--env-file", credentials, "--database", "absent").err
    assert re.search("no such database.*absent.*--database", error)
    credentials.write_text(credentials.read_text().replace("PASSWORD=", "PASSWORD=x"))
    assert f"NEO4J_PASSWORD in {credentials}" in cli("networks", "--env-file", credentials).err


def test_scores_go_back_to_the_database_that_was_read(own, credentials, monkeypatch):
    credentials.write_text(re.sub("NEO4J_DATABASE.*", "", credentials.read_text()))
    network = Network.from_neo4j(**GRAPH, env_file=credentials)
    assert network.origin.address.database == HOME_DATABASE
    credentials.unlink()
    monkeypatch.setenv("NEO4J_DATABASE", "another")
    sirneo.write_back(scored(network, {"": len}))
    assert own.column("MATCH (n:P) RETURN n.risk") == [1, 1]


def test_a_callers_driver_is_used_and_left_open(own, strict):
    auth = "neo4j", strict.password
    with neo4j.GraphDatabase.driver(strict.uri("neo4j+ssc"), auth=auth) as driver:
        sirneo.load(OLD, "n", driver=driver)
        result = scored(Network.from_neo4j("n", driver=driver, database=HOME_DATABASE), {"": len})
        sirneo.write_back(result)
        assert [each.scores for each in sirneo.networks(driver=driver)] == [("risk",)]
        with pytest.raises(InputError, match=r"uri.* does not apply to your own driver"):
            sirneo.networks(driver=driver, uri=strict.uri("bolt"))
        with pytest.raises(DatabaseError, match="no such database"):
            sirneo.networks(driver=driver, database="absent")
        found = driver.execute_query("MATCH (n:SirneoNode) RETURN sum(n.risk)").records
        assert found[0][0] == 3
    with pytest.raises(DatabaseError, match="Your driver is closed"):
        sirneo.write_back(result)


@pytest.mark.parametrize(
    ("nodes", "settings"),
    [
        (20_000, "db.memory.transaction.max set"),
        (100_000, "db.memory.transaction.max and db.memory.transaction.total.max set"),
    ],
)
def test_work_beyond_a_limit_is_refused_at_once_with_the_setting(own, keywords, nodes, settings):
    with pytest.raises(DatabaseError, match=f"{nodes:,} nodes.*{settings}") as raised:
        sirneo.load(Network(range(nodes), [0], [1]), "n", **keywords)
    assert "heap" not in str(raised.value)
    assert own.value("MATCH (n:SirneoHidden|SirneoNode) RETURN count(n)") == 0


def test_running_out_of_memory_names_the_setting_and_is_not_tried_again(own, keywords):
    attempts = []

    def hoard(transaction):
        attempts.append(1)
        transaction.run("UNWIND range(1, 3000000) AS i RETURN size(collect(toString(i)))")

    refusal = pytest.raises(DatabaseError, match=r"server's db\.memory\.transaction\.max set")
    with refusal, connect(address(keywords)) as database:
        database.atomically(hoard)
    assert attempts == [1]


@pytest.mark.parametrize("change", ["write", "script", "replace"])
def test_a_change_outlasts_the_lock_of_another_client(own, keywords, write, change):
    sirneo.load(OLD, "n", **keywords)
    result = scored(Network.from_neo4j(**GRAPH, **keywords), {"": len})
    script = write("s.cypher", "CREATE (:Once); MATCH (n:P) SET n.risk = 1")
    pause = At("Waiting to try again", None)
    with own.transaction() as other, feedback.listening(pause):
        other.run("MATCH (n:P|SirneoNode) SET n.seen = true")
        pause.action = other.commit
        if change == "write":
            sirneo.write_back(result)
        elif change == "script":
            assert sirneo.load(script, **keywords).nodes == 1
        else:
            sirneo.load(network_of(["xy"]), "n", replace=True, **keywords)
    assert pause.reached
    if change == "replace":
        assert sorted(Network.from_neo4j("n", **keywords).ids) == ["x", "y"]
    else:
        assert own.rows("MATCH (n:P) RETURN n.risk, n.seen") == [[1, True]] * 2


def test_a_lock_that_is_never_released_leaves_the_user_the_result(
    cli, own, credentials, monkeypatch
):
    monkeypatch.setattr(connection, "PAUSES", (0.01, 0.01))
    graph = ["--label=P", "--relationship=MET", "--id-property=id", "--env-file", credentials]
    with own.transaction() as other:
        other.run("MATCH (n:P) SET n.seen = true")
        done = cli("risk", *graph, "--cases=a", "--p=0.25", "--write")
    assert done.code == 1
    assert "25" in done.out
    assert "Another client kept the same nodes locked" in done.err
    assert own.value("MATCH (n:P) RETURN count(n.risk)") == 0

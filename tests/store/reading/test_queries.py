import pytest

from sirneo import InputError, Network
from tests.references.store import contents, network_of

PAIRS = "MATCH (a:P)-[c:MET]->(b) RETURN a.id AS source, b.id AS target"
STATUS = ", a.status AS source_status, b.status AS target_status"


@pytest.fixture
def people(db):
    db.run(
        "CREATE (:P {id: 'a', status: 'Sick'})-[:MET {day: 1, how: 'care'}]->"
        "(:P {id: 'b', status: 'Healthy'})-[:MET {day: 5, how: 'visit'}]->(:P {id: 'c'})"
    )
    return db


@pytest.mark.parametrize(
    "prefix",
    [
        pytest.param("CYPHER 5", marks=pytest.mark.current),
        "// mine\ncypher /* or 25 */ 5 runtime = slotted // the same\n planner=cost",
        "PROFILE CYPHER runtime=slotted",
        "CYPHER 5 USE `{database}`",
    ],
    ids=range(4),
)
def test_a_prefix_serves_every_statement_around_the_query(people, prefix):
    query = f"{prefix.format(database=people.name)} {PAIRS}, c.day AS time{STATUS};"
    expected = network_of(
        ["ab"], isolated="c", time=[1], attributes={"status": ["Sick", "Healthy", None]}
    )
    assert contents(Network.from_neo4j(query=query, until=3)) == contents(expected)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        (f"CYPHER 5 EXPLAIN {PAIRS}", "starts with EXPLAIN"),
        (f"CYPHER 77 {PAIRS}", "cannot run --query.*77"),
        ("CYPHER 5 CREATE (n) RETURN 1 AS source, 2 AS target", "read-only"),
        (f"USE other {PAIRS}", "give --database 'other'"),
        ("RETURN [date('+10000-01-01')] AS source, 1 AS target", "source = 10000-01-01"),
    ],
    ids=range(5),
)
def test_a_query_that_cannot_serve_is_refused(people, query, message):
    with pytest.raises(InputError, match=message):
        Network.from_neo4j(query=query)


@pytest.mark.parametrize(
    "source", [[PAIRS + STATUS], [PAIRS, "--label=P", "--id-property=id"]], ids=["columns", "label"]
)
def test_cases_are_found_by_their_status(people, cli, source):
    done = cli(
        "risk", "--query", *source, "--cases-property=status=Sick", "--p=0.5", "--format=json"
    )
    assert {node["id"]: node["risk"] for node in done.json()["nodes"]} == {
        "a": 1,
        "b": 0.5,
        "c": 0.25,
    }
    assert "Left out" not in done.err


def test_columns_that_differ_for_one_node_are_no_attribute(people):
    network = Network.from_neo4j(query=PAIRS + ", c.day AS source_day, c.day AS target_day")
    assert not network.attributes
    assert "'b' has both" in network.notices[0]


def test_a_query_gives_types_of_contact(people):
    network = Network.from_neo4j(query=PAIRS + ", c.how AS type", directed=True)
    types = {
        network.ids[a]: network.types[k] for a, k in zip(network.source, network.type, strict=True)
    }
    assert types == {"a": "care", "b": "visit"}

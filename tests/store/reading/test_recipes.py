from datetime import UTC, datetime
from importlib.resources import files

import pytest

import sirneo
from sirneo import InputError, Network
from sirneo.store.reading.recipes import recipe, run_recipe
from tests.references.store import contents, network_of, scored

RISKS = {"a": 1.0, "b": 0.5, "c": 0.25, "d": 0.0}


@pytest.fixture
def ward(db):
    wards = {"ward": ["east", "west", "east", "west"]}
    for name, score in (("ward", RISKS.get), ("other", len)):
        sirneo.load(network_of(["ab", "cb", "ab"], isolated="d", attributes=wards), name)
        sirneo.write_back(
            scored(Network.from_neo4j(name), {"": score, "_low": score, "_high": len})
        )


def test_highest_risks(ward):
    assert run_recipe("highest_risks", network="ward", limit=2) == [
        {"id": "a", "risk": 1.0, "low": 1.0, "high": 1},
        {"id": "b", "risk": 0.5, "low": 0.5, "high": 1},
    ]


def test_risk_by_ward(ward):
    rows = run_recipe("risk_by_ward", network="ward", attribute="ward")
    assert [list(row.values()) for row in rows] == [
        ["east", 2, 1.25, 0.625, 1.0],
        ["west", 2, 0.5, 0.25, 0.5],
    ]


def test_high_risk_people_with_their_contacts(ward):
    a, b = ({"id": node, "risk": RISKS[node], "meetings": 2} for node in "ab")
    assert run_recipe("high_risk_contacts", network="ward", threshold=0.5) == [
        {"id": "a", "risk": 1.0, "contacts": [b]},
        {"id": "b", "risk": 0.5, "contacts": [a, {"id": "c", "risk": 0.25, "meetings": 1}]},
    ]


def test_overlapping_visits_become_contacts(db):
    sirneo.load(files("sirneo.cypher") / "samples" / "visits.cypher")

    def hours(*times):
        return [datetime(2024, 3, 4, hour, tzinfo=UTC).timestamp() for hour in times]

    # Ada leaves the café as Cai arrives, and Dee is alone in the library.
    expected = network_of(
        [("ada", "ben"), ("ben", "cai"), ("cai", "dee")],
        time=hours(10, 11, 15),
        end=hours(11, 12, 16),
        clock="datetime",
    )
    query = recipe("overlapping_visits")
    assert contents(Network.from_neo4j(query=query)) == contents(expected)
    assert Network.from_neo4j(query=query, until="2024-03-04T12:00").contacts == 2
    db.run("MATCH (:Person {id: 'ben'})-[visit]->() REMOVE visit.endtime")
    with pytest.raises(InputError, match="has no time"):
        Network.from_neo4j(query=query)

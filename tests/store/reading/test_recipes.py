from datetime import UTC, date, datetime
from importlib.resources import files

import numpy as np
import pytest

import sirneo
from sirneo import InputError, Network, Observations
from sirneo.basics.times import DAY
from sirneo.store.reading.recipes import recipe, run_recipe
from sirneo.values.stays import Stays
from tests.references.store import contents, inferred, network_of, scored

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


CLOCKS = {
    "number": (1, lambda day: day),
    "date": (DAY, lambda day: date(1970, 1, 1 + day)),
    "datetime": (DAY, lambda day: datetime(1970, 1, 1 + day, tzinfo=UTC)),
}


def hospital(clock):
    """a and b are in the east, where c comes as a leaves; b then joins d in the west."""
    unit, moment = CLOCKS[clock]
    start, end = unit * np.array([[0, 1, 2, 3, 2], [2, 3, 3, np.inf, 5]])
    stays = Stays([0, 1, 2, 1, 3], [0, 0, 0, 1, 1], start, end, ["east", "west"])
    sirneo.load(network_of([], isolated="abcd", stays=stays, clock=clock), "h")
    seen = Observations("abc", ["positive", "onset", "negative"], [unit] * 3, clock=clock)
    sirneo.load(network="h", observations=seen)
    links = [(None, "a", 0.6, 0), ("b", "a", 0.4, 1), ("a", "b", 0.5, 1), ("b", "c", 0.25, 2)]
    links = [(*link[:3], moment(link[3])) for link in [*links, ("b", "d", 0.125, 3)]]
    posterior = {"a": 1.0, "b": 0.5, "c": 0.25, "d": 0.125}
    sirneo.write_back(inferred(Network.from_neo4j("h"), posterior, links))
    return moment


def rows(name, **parameters):
    return [tuple(row.values()) for row in run_recipe(name, network="h", **parameters)]


@pytest.mark.current
@pytest.mark.parametrize("clock", CLOCKS)
def test_the_recipes_for_places(db, clock):
    moment = hospital(clock)
    day = CLOCKS["number" if clock == "number" else "date"][1]
    assert [row[:4] for row in rows("risk_by_ward_and_day")] == [
        ("east", day(0), 1, 1.0),
        ("east", day(1), 2, 1.5),
        ("east", day(2), 2, 0.75),
        ("west", day(2), 1, 0.125),
        ("west", day(3), 2, 0.625),
        ("west", day(4), 2, 0.625),
    ]
    last = clock == "date"
    assert rows("shared_a_place", id="a") == [("b", "east", moment(1), moment(2 - last), 0.5)]
    assert [row[:2] for row in rows("shared_a_place", id="b")] == [
        ("a", "east"),
        ("c", "east"),
        ("d", "west"),
    ]
    assert rows("transmission_by_ward") == [("east", pytest.approx(1.15)), ("west", 0.125)]


@pytest.mark.current
def test_the_recipes_for_an_inference(db):
    hospital("number")
    assert rows("untested_probable_cases", threshold=0.125) == [
        ("b", 0.5, 0.25, 1),
        ("d", 0.125, 0.0625, None),
    ]
    assert rows("likely_chain", id="d") == [(1, "b", "d", 0.125, 3), (2, "a", "b", 0.5, 1)]
    assert rows("top_spreaders", limit=1) == [("b", pytest.approx(0.775), 0.5)]

    def drawn(name, **parameters):
        graph = db.stream(recipe(name), network="h", **parameters).graph()
        names = (node.get("id", node.get("name")) for node in graph.nodes)
        return " ".join(sorted(names)), len(graph.relationships)

    assert drawn("transmission_graph", threshold=0.25) == ("a b c", 3)
    assert drawn("chain_graph", id="c") == ("a b c", 2)
    assert drawn("chain_graph", id="b") == ("a b c d", 3)
    assert drawn("risk_graph", threshold=0.5) == ("a b east west", 3)
    # Each of two may be the other's likeliest infector.
    db.run("MATCH ()-[link:INFECTED]->() SET link.likeliest = true")
    assert [row[1] for row in rows("likely_chain", id="d")] == ["b", "a"]

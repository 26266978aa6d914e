"""Types, stays, lengths and observations in the user's own graph."""

from datetime import UTC, datetime
from importlib.resources import files

import numpy as np
import pytest

import sirneo
from sirneo import InputError, Network
from sirneo.basics.times import DAY
from tests.references.store import contents, findings_of, network_of, stays_of

PEOPLE = {"label": "P", "id_property": "id"}
MAY = datetime(2024, 5, 1, tzinfo=UTC).timestamp()
PAIRS = "MATCH (a:P)-[c:MET]->(b:P) RETURN a.id AS source, b.id AS target"


def create(db, text):
    db.run("CREATE (a:P {id: 'a'}), (b:P {id: 'b'}), (c:P {id: 'c'}), " + text)


def test_types_come_from_a_property_or_from_the_relationships(db, cli):
    create(db, "(a)-[:MET {at: 'home'}]->(b)-[:MET {at: 2}]->(c)-[:`A,B` {at: 'home'}]->(a)")
    expected = network_of(["ab", "bc"], type=[0, 1], types=["home", "2"])
    by_property = Network.from_neo4j(**PEOPLE, relationship="MET", type_property="at")
    assert contents(by_property) == contents(expected)
    assert contents(Network.from_neo4j(query=PAIRS + ", c.at AS type")) == contents(expected)
    both = Network.from_neo4j(**PEOPLE, relationship=["MET", "A,B"])
    assert contents(both) == contents(
        network_of(["ab", "bc", "ca"], type=[0, 0, 1], types=["MET", "A,B"])
    )
    graph = ["--label=P", "--id-property=id", "--relationship=MET", "--relationship=A,B"]
    done = cli("risk", *graph, "--cases=a", "--p=0.5", "--method=exact", "--format=json")
    # Each of the others is reached directly, or else by the two other sides: 1/2 + 1/8.
    assert done.json()["expected_size"] == pytest.approx(2.25)
    db.run("MATCH ({id: 'b'})-[c]->() REMOVE c.at")
    with pytest.raises(InputError, match="from 'b' to 'c' has no at"):
        Network.from_neo4j(**PEOPLE, relationship="MET", type_property="at")


@pytest.mark.current
def test_a_duration_is_a_weight_or_a_length_and_no_end_is_open(db):
    create(
        db,
        "(a)-[:MET {time: date('2024-05-01'), weight: duration('PT90S'), end: duration('PT6H')}]->"
        "(b)-[:MET {time: date('2024-05-02'), weight: duration('P1DT0.5S')}]->(c)",
    )
    named = {f"{name}_property": name for name in ("time", "weight", "end")}
    sources = [
        PEOPLE | named | {"relationship": "MET"},
        {"query": PAIRS + ", c.time AS time, c.weight AS weight, c.end AS `end`"},
    ]
    times = {"time": [MAY, MAY + DAY], "end": [MAY + DAY / 4, np.inf], "clock": "datetime"}
    expected = network_of(["ab", "bc"], weight=[90, DAY + 0.5], **times)
    for source in sources:
        network = Network.from_neo4j(**source)
        assert contents(network) == contents(expected)
        assert "taken in seconds" in network.notices[-1]
        assert Network.from_neo4j(**source, since="2024-05-09").contacts == 1
    with pytest.raises(InputError, match=r"no property 'ends'. Did you mean 'end'"):
        Network.from_neo4j(**sources[0] | {"end_property": "ends"})
    for weight, message in (("duration('P1M')", "months"), ("5", "all Durations")):
        db.run(f"MATCH ({{id: 'b'}})-[c]->() SET c.weight = {weight}")
        with pytest.raises(InputError, match=message):
            Network.from_neo4j(**sources[0])


@pytest.mark.current
def test_visits_to_places_need_no_query(db):
    sirneo.load(files("sirneo.cypher") / "samples" / "visits.cypher")
    network = Network.from_neo4j(label="Person", relationship="VISITS", id_property="id")
    morning = datetime(2024, 3, 4, tzinfo=UTC).timestamp()
    hours = {
        (node, place, (start - morning) / 3600, (end - morning) / 3600)
        for node, place, start, end, _ in stays_of(network)
    }
    assert hours == {
        ("ada", "café", 9, 11),
        ("ben", "café", 10, 12),
        ("cai", "café", 11, 13),
        ("dee", "library", 10, 12),
        ("cai", "gym", 14, 17),
        ("dee", "gym", 15, 16),
    }
    assert "6 'VISITS' relationships as stays in 3 places (Place)" in network.notices[0]
    assert (network.contacts, network.clock) == (0, "datetime")


def test_stays_beside_contacts_in_places_that_share_a_name(db):
    create(
        db,
        "(x:Ward {name: 'A', kind: 'icu'}), (y:Ward {name: 'A'}), "
        "(a)-[:MET {on: '2024-05-02'}]->(b), "
        "(a)-[:IN {came: date('2024-05-01'), went: date('2024-05-01')}]->(x), "
        "(b)<-[:IN {came: '2024-05-03'}]-(y), (c)-[:IN {came: date('2024-05-01')}]->(:Club), "
        "(c)-[:IN {came: date('2024-05-01'), went: duration('P2D')}]->(x)",
    )
    options = PEOPLE | {"relationship": ["MET", "IN"], "time_property": "on", "place_label": "Ward"}
    with pytest.raises(InputError, match=r"need a start.* 'came', 'went'"):
        Network.from_neo4j(**options)
    network = Network.from_neo4j(**options, stay_properties="start=came,end=went,type=kind")
    days = {
        (node, (start - MAY) / DAY, (end - MAY) / DAY, kind)
        for node, _, start, end, kind in stays_of(network)
    }
    assert days == {("a", 0, 1, "icu"), ("b", 2, np.inf, "IN"), ("c", 0, 2, "icu")}
    assert (len(network.stays.places), network.types, network.clock) == (2, ("MET",), "date")


@pytest.mark.parametrize(
    ("stay", "options", "message"),
    [
        ("start: 3, end: 2", {}, "The stay of 'b' in 'x' ends before it starts"),
        ("end: 2", {}, "The stay of 'b' in 'x' has no start"),
        ("start: 'noon'", {}, "has start = 'noon'"),
        ("start: date()", {}, "but others have dates"),
        ("start: 1", {"p_property": "p"}, "--p-property p does not apply"),
        ("start: 1", {"time_property": "strat"}, "--time-property strat does not apply"),
        ("start: 1", {"stay_properties": "end=and"}, "Did you mean 'end'"),
        ("start: 1", {"stay_properties": "start"}, "write it like"),
    ],
)
def test_bad_stays_are_reported(db, stay, options, message):
    create(db, f"(a)-[:IN {{start: 1, end: 2}}]->(x:W {{name: 'x'}})<-[:IN {{{stay}}}]-(b)")
    with pytest.raises(InputError, match=message):
        Network.from_neo4j(**PEOPLE, relationship="IN", **options)


@pytest.mark.current
def test_observations_in_properties(db):
    db.run(
        "CREATE (:P {id: 'a', status: 'Sick', at: datetime('2024-05-01T06:00Z'), "
        "ill: date('2024-05-01')})-[:MET]->(:P {id: 'b', status: false})-[:MET]->(:P {id: 'c'})"
    )
    named = {"result_property": "status", "date_property": "at", "onset_property": "ill"}
    for source in ({"relationship": "MET"}, {"query": PAIRS}):
        seen = Network.from_neo4j(**PEOPLE, **source, **named).observations
        assert set(findings_of(seen)) == {
            ("a", "positive", MAY + DAY / 4, ""),
            ("a", "onset", MAY, ""),
            ("b", "negative", None, ""),
        }
        assert seen.whole_day.tolist() == seen.are("onset").tolist()
    db.run("MATCH (c {id: 'c'}) SET c.status = 'weak'")
    graph = PEOPLE | {"relationship": "MET"}
    with pytest.raises(InputError, match=r"of 'c' .* is 'weak', which is not a known result"):
        Network.from_neo4j(**graph, **named)
    seen = Network.from_neo4j(**graph, **named, results="weak=positive").observations
    assert ("c", "positive", None, "") in findings_of(seen)
    with pytest.raises(InputError, match="Did you mean 'status'"):
        Network.from_neo4j(**graph, result_property="Status")
    with pytest.raises(InputError, match="Name the results"):
        Network.from_neo4j(**graph, date_property="at")


def test_observations_in_nodes_of_their_own(db, cli):
    create(
        db,
        "(a)-[:MET]->(b), (a)-[:HAD]->(t:Test {result: 'detected', sampleDate: 3, type: 'pcr'}), "
        "(b)<-[:HAD]-(:Test {result: 'pending', sampleDate: 4}), (:Test {result: 'neg'}), "
        "(c)-[:TOOK]->(t) SET a.onset = 2",
    )
    graph = PEOPLE | {"relationship": "MET", "observation_label": "Test", "onset_property": "onset"}
    with pytest.raises(InputError, match=r"joined to both .* --observation-relationship"):
        Network.from_neo4j(**graph)
    network = Network.from_neo4j(**graph, observation_relationship="HAD")
    assert set(findings_of(network.observations)) == {
        ("a", "positive", 3, "pcr"),
        ("a", "onset", 2, ""),
        ("b", "no result", 4, ""),
    }
    assert "left out 1 node of label 'Test'" in " ".join(network.notices)
    flags = ["--label=P", "--id-property=id", "--relationship=MET", "--observation-label=Test"]
    assert "takes no observations" in cli("reliability", *flags, "--all", "--p=0.5").err

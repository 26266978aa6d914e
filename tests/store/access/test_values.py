from datetime import UTC, datetime, timedelta, timezone

import pytest

from sirneo import Network
from sirneo.store.access.values import seconds_of, shown, to_property

# Cypher, and what Python is given for it.
VALUES = {
    "date('+10000-02-03')": "10000-02-03",
    "date('+999999999-12-31')": "999999999-12-31",
    "localdatetime('+10000-02-03T04:05')": "10000-02-03T04:05:00",
    "datetime('9999-12-31T23:00[America/New_York]')": "10000-01-01T04:00:00Z",
    "datetime('0001-01-01T00:00+05:00')": "0000-12-31T19:00:00Z",
    "[date('+10000-02-03')]": ["10000-02-03"],
    "datetime('2024-03-04T12:00+02:00')": datetime(2024, 3, 4, 10, tzinfo=UTC),
    "duration('P1M2D')": "P1M2D",
    "duration({days: 2000000000})": "P2000000000D",
    "duration('P1DT0.5S')": timedelta(1, 0.5),
    "point({x: 1, y: 2})": [1, 2],
}


@pytest.mark.current
def test_an_attribute_is_never_an_object_of_the_driver(db):
    properties = ", ".join(f"v{i}: {text}" for i, text in enumerate(VALUES))
    db.run(f"CREATE (a:P {{id: 1, {properties}}})-[:MET]->(a)")
    network = Network.from_neo4j(label="P", relationship="MET", id_property="id")
    assert [network.attributes[f"v{i}"][0] for i in range(len(VALUES))] == list(VALUES.values())


def test_a_far_date_reads_as_a_date_in_the_report(db, cli, tmp_path):
    db.run("CREATE (:P {id: 1, due: date('+10000-02-03')})-[:MET]->(:P {id: 2, due: date()})")
    graph = ["--label=P", "--relationship=MET", "--id-property=id", "--group-by=due"]
    done = cli("risk", *graph, "--cases=1", "--p=0.5", "--report", tmp_path / "r.html")
    assert done.code == 0, done.err
    page = (tmp_path / "r.html").read_text()
    assert "10000-02-03" in page
    assert "Hydration" not in page + done.out


def test_any_value_can_be_shown_in_a_message(db):
    [values] = db.value(
        "CREATE path = (a)-[r:MET]->(a) "
        "RETURN [[a, r, path, null, 'x', {d: date('+10000-02-03')}, duration('PT1H'), [1.5]]]"
    )
    assert shown(values) == (
        "[a whole node, a whole relationship, a whole path, null, 'x', {d: 10000-02-03}, PT1H, "
        "[1.5]]"
    )


def test_a_duration_has_seconds_unless_it_has_months(db):
    durations = db.column("UNWIND ['P1DT1M0.25S', '-PT1.5S', 'P1M'] AS text RETURN duration(text)")
    assert list(map(seconds_of, durations)) == [86_460.25, -1.5, None]


def test_a_moment_beyond_the_calendar_in_utc_is_stored_as_text():
    last = datetime(9999, 12, 31, 23, tzinfo=timezone(timedelta(hours=-5)))
    assert to_property(last) == "9999-12-31T23:00:00-05:00"

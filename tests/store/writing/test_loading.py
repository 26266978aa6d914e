from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sirneo
from sirneo import DatabaseError, InputError, Network
from sirneo.basics.times import DAY, to_json
from sirneo.store.access import scope
from sirneo.values.contacts import neighbourhood, within_window
from sirneo.values.stays import Stays
from tests.references.store import contents, dump, network_of, scored

AWKWARD = [
    "007",
    7,
    "7.0",
    "NA",
    "a`b",
    "'}) DELETE n //",
    "$network",
    "李",
    " x",
    "\x1b[31m",
    2**62,
]


SCALES = {"number": (0, 0.5), "date": (-3 * DAY, DAY), "datetime": (1.6e9, 2e4 + 0.25)}


@st.composite
def stays(draw, nodes, clock):
    first, unit = SCALES[clock]
    length = st.sampled_from([1, 2, 4, np.inf])
    row = st.tuples(st.integers(0, nodes - 1), st.integers(0, 2), st.integers(0, 9), length)
    node, place, start, length = map(np.array, zip(*draw(st.lists(row, min_size=1)), strict=True))
    typed = {"type": start % 2, "types": ["bed", "visit"]} if draw(st.booleans()) else {}
    start, places = first + unit * start, ["ICU", "a`b", "7"]
    end = start + unit * length
    return Stays(node, place, start, end, places, whole_days=clock == "date", **typed)


@st.composite
def networks(draw):
    ids = draw(st.lists(st.sampled_from(AWKWARD), min_size=2, unique=True))
    pair = st.lists(st.sampled_from(ids), min_size=2, max_size=2, unique=True)
    pairs = draw(st.lists(pair, max_size=12))

    def column(values):
        return np.array(draw(st.lists(values, min_size=len(pairs), max_size=len(pairs))), float)

    columns = {name: column(st.floats(0, 1)) for name in ("p", "weight") if draw(st.booleans())}
    if clock := draw(st.sampled_from([None, "number", "date", "datetime"])):
        start, unit = SCALES[clock]
        columns |= {"clock": clock, "time": start + unit * column(st.integers(0, 9))}
        if draw(st.booleans()):
            lengths = st.sampled_from([0, 1, 2, 4, np.inf])
            columns["end"] = columns["time"] + unit * column(lengths)
    if draw(st.booleans()):
        columns |= {"type": column(st.integers(0, 1)), "types": ["home", "'}) //"]}
    if draw(st.booleans()):
        if not clock:
            columns["clock"] = draw(st.sampled_from(list(SCALES)))
        columns["stays"] = draw(stays(len(ids), columns["clock"]))
    value = st.sampled_from([None, "east", 3, 0.5, True, date(2020, 2, 29), ["a", "b"]])
    names = draw(st.sets(st.sampled_from(["ward", "id", "id_", "network", "a b`\\"])))
    attributes = {name: [draw(value) for _ in ids] for name in sorted(names)}
    directed = draw(st.booleans())
    return network_of(pairs, isolated=ids, directed=directed, attributes=attributes, **columns)


@settings(max_examples=settings().max_examples * 2 // 3)
@given(network=networks(), data=st.data())
def test_a_stored_network_comes_back_the_same_whole_or_in_part(db, network, data):
    sirneo.load(network, "n", replace=True)
    assert contents(Network.from_neo4j("n")) == contents(network)

    since = until = None
    columns = (network.time, network.end, network.stays and network.stays.start)
    if moments := [t for each in columns if each is not None for t in each if t < np.inf]:
        bounds = sorted(data.draw(st.sampled_from(moments)) for _ in range(2))
        since, until = (
            data.draw(st.sampled_from([to_json(t, network.clock), None])) for t in bounds
        )
        if network.clock == "datetime" and until and data.draw(st.booleans()):
            until = until[:10]
    expected = within_window(network, since, until)
    assert contents(Network.from_neo4j("n", since=since, until=until)) == contents(expected)

    around, hops = [str(data.draw(st.sampled_from(network.ids)))], data.draw(st.integers(0, 3))
    near = Network.from_neo4j("n", since=since, until=until, around=around, hops=hops)
    assert contents(near) == contents(neighbourhood(expected, around, hops))


def test_many_batches_and_a_hub(db, monkeypatch):
    monkeypatch.setattr(scope, "BATCH", 70)
    monkeypatch.setattr("sirneo.store.access.tasks.BATCH", 70)
    monkeypatch.setattr("sirneo.store.reading.graphs.CHUNK", 50)
    monkeypatch.setattr("sirneo.store.reading.columns.CHUNK", 50)
    random = np.random.default_rng(1)
    source = np.append(np.full(300, 80), random.integers(150, size=600))
    target = random.integers(150, 200, size=900)
    ages = {"age": list(range(200))}
    network = Network(range(200), source, target, p=random.random(900), attributes=ages)
    sirneo.load(network, "n")
    assert contents(Network.from_neo4j("n")) == contents(network)
    sirneo.write_back(scored(Network.from_neo4j("n"), {"": lambda node: node / 200}))
    assert db.value("MATCH (n:SirneoNode) WHERE n.risk = n.age / 200.0 RETURN count(n)") == 200
    sirneo.drop("n")
    assert db.column("MATCH (n) RETURN labels(n)") == [["SirneoStore"]]


def test_the_schema_is_as_documented(cypher):
    seen = datetime(2020, 7, 1, 12, tzinfo=ZoneInfo("Europe/Paris"))
    attributes = {"seen": [seen, None], "odd": [{"a": 1}, timedelta(days=2)]}
    moment = datetime(2020, 1, 2, 3, 4, 5, 100_000, UTC)
    times = {"time": [moment.timestamp()], "clock": "datetime"}
    sirneo.load(network_of([(1, (2, 3))], p=[0.5], attributes=attributes, **times), "n")
    assert cypher(
        "MATCH (:SirneoNetwork {name: 'n', directed: false}), "
        "(a:SirneoNode {network: 'n'})-[c:CONTACT]->(b:SirneoNode {network: 'n'}) "
        "RETURN a.id, b.id, c.p, toString(c.time), toString(a.seen), a.odd"
    ) == [[1, "(2, 3)", 0.5, "2020-01-02T03:04:05.1Z", "2020-07-01T10:00:00Z", '{"a": 1}']]
    back = Network.from_neo4j("n")
    assert back.time[0] == moment.timestamp()
    assert contents(back)[0] == {
        1: {"seen": seen, "odd": '{"a": 1}'},
        "(2, 3)": {"odd": timedelta(2)},
    }


def test_only_the_attributes_asked_for_are_fetched(db):
    sirneo.load(network_of(["ab"], attributes={"ward": ["x", None], "age": [1, 2]}), "n")
    assert list(Network.from_neo4j("n", attributes=["ward", "cost"]).attributes) == ["ward"]
    assert Network.from_neo4j("n", attributes=[]).attributes == {}


def test_networks_touch_neither_each_other_nor_other_data(db):
    db.run("CREATE (:Person {id: 'a', network: 'one'})-[:CONTACT]->(:Network {name: 'one'})")
    sirneo.load(network_of(["ab", "bc"]), "two")
    before = dump(db)
    sirneo.load(network_of(["ab"]), "one")
    sirneo.load(network_of(["ac"]), "one", append=True)
    sirneo.write_back(scored(Network.from_neo4j("one"), {"": len}))
    sirneo.load(network_of(["cd"]), "one", replace=True)
    sirneo.drop("one")
    assert dump(db) == before


def test_append_adds_once_and_removes_scores_that_no_longer_fit(db):
    sirneo.load(network_of([(1, 2)], p=[0.5]), "n")
    sirneo.write_back(scored(Network.from_neo4j("n"), {"": float}))
    more = network_of([("2", "3"), ("1", "2")], p=[0.25, 0.5])
    added = sirneo.load(more, "n", append=True)
    assert (added.nodes, added.contacts) == (1, 2)
    assert "Removed the scores named 'risk'" in added.notices[0]
    assert db.value("MATCH (n) RETURN count(n.risk)") == 0
    whole = network_of([(1, 2), (2, "3"), (1, 2)], p=[0.5, 0.25, 0.5])
    assert contents(Network.from_neo4j("n")) == contents(whole)
    assert Network.from_neo4j("n", repeats="once").contacts == 2

    sirneo.write_back(scored(Network.from_neo4j("n"), {"": float}))
    before = dump(db)
    reordered = network_of([("2", "1"), ("3", "2")], p=[0.5, 0.25])
    assert "nothing was added" in sirneo.load(reordered, "n", append=True).summary
    assert dump(db) == before

    with_wards = network_of(["23", "12"], p=[0.25, 0.5], attributes={"ward": ["x", None, None]})
    assert sirneo.load(with_wards, "n", append=True).contacts == 0
    assert db.rows("MATCH (n {ward: 'x'}) RETURN n.id, COUNT { (n)--() }") == [[2, 3]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"directed": True}, "it is undirected"),
        ({"p": [0.5]}, "its contacts have time, and these have p, time"),
        ({"clock": "date"}, "its times are plain numbers, and these dates"),
    ],
)
def test_append_refuses_contacts_of_another_kind(db, changes, message):
    sirneo.load(network_of(["ab"], time=[1]), "n")
    before = dump(db)
    with pytest.raises(InputError, match=message):
        sirneo.load(network_of(["bc"], time=[DAY], **changes), "n", append=True)
    assert dump(db) == before


def test_load_networks_and_drop_on_the_command_line(db, cli, write):
    contacts = write("c.csv", "source,target,p\na,b,0.5\nb,c,0.25\nc,c,1\n")
    nodes = write("n.csv", "id,ward\na,east\nd,west\n")
    done = cli("load", contacts, "--network", "[red]\x1b", "--nodes", nodes, "--directed")
    assert "4 nodes and 2 directed contacts" in done.out
    assert "self-contact" in done.err
    from_file = Network.from_file(contacts, nodes=nodes, directed=True)
    assert contents(Network.from_neo4j("[red]\x1b")) == contents(from_file)
    assert "[red]\\x1b" in cli("networks").out
    assert cli("networks", "--format", "json").json()["networks"] == [
        {
            "name": "[red]\x1b",
            "nodes": 4,
            "contacts": 2,
            "directed": True,
            "timed": False,
            "scores": [],
            "stays": 0,
            "places": 0,
            "observations": 0,
            "out_of_date": [],
        }
    ]
    assert cli("drop", "[red]\x1b").code == 0
    assert cli("networks", "--format", "json").json() == {"networks": []}


def test_refused_commands_change_nothing(db, cli, write):
    good, bad = write("g.csv", "source,target\na,b\n"), write("b.csv", "source,target,p\na,b,2\n")
    assert cli("load", good, "--network", "ward").code == 0
    before = dump(db)
    for arguments, message in [
        (["load", good, "--network", "ward"], "already exists"),
        (["load", good], "--network NAME"),
        (["load", good, "--network", " "], "name is text"),
        (["load", good, "--network", "ward", "--replace", "--append"], "not both"),
        (["load", bad, "--network", "ward", "--replace"], "b.csv"),
        (["load", "absent.csv", "--network", "ward", "--replace"], "absent.csv"),
        (["drop", "wart"], "Did you mean 'ward'?"),
        (["top", "--network", "ward"], "has no scores"),
        (["risk", "--network", "ward", "--cases", "a", "--p", "1", "--directed"], "undirected"),
        (["risk", "--network", "ward", "--cases", "aa", "--p", "1", "--hops", "1"], "mean 'a'"),
    ]:
        done = cli(*arguments)
        assert (done.code, done.out) == (1, ""), arguments
        assert message in done.err
    assert dump(db) == before


def test_a_newer_store_is_refused_untouched(db, write):
    sirneo.load(network_of(["ab"]), "n")
    result = scored(Network.from_neo4j("n"), {"": len})
    db.run("MATCH (s:SirneoStore) SET s.format_version = 3 CREATE (:SirneoHidden)")
    before = dump(db)
    for attempt in [
        sirneo.networks,
        lambda: sirneo.load(network_of(["ab"]), "m"),
        lambda: sirneo.load(write("s.cypher", "CREATE ()")),
        lambda: sirneo.drop("n"),
        lambda: sirneo.top("n"),
        lambda: Network.from_neo4j("n"),
        lambda: sirneo.write_back(result),
    ]:
        with pytest.raises(DatabaseError, match="format version 3"):
            attempt()
    assert dump(db) == before
    db.run("MATCH (s:SirneoStore) DELETE s")


def test_a_file_of_cases_takes_its_options_beside_a_stored_network(db, cli, write):
    contacts = write("contacts.csv", "source,target,date\na,b,2024-05-01\na,c,2024-05-09\n")
    sirneo.load(contacts, "n")
    request = ["risk", "--network=n", "--p=1", "--date-format=dmy", "--format=json"]
    cases = write("cases.csv", "id,time\na,03/05/2024\n")
    assert cli(*request, "--cases-file", cases).json()["expected_size"] == 2
    assert "--date-format is for files" in cli(*request, "--cases=a").err

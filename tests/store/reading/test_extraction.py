from datetime import UTC, datetime

import pytest

from sirneo import InputError, Network
from sirneo.store.reading import columns
from sirneo.values.contacts import within_window
from tests.references.store import contents, dump, network_of

GRAPH = {"label": "P", "relationship": "MET", "id_property": "id"}
PAIRS = "MATCH (a:P)-[c:MET]->(b:P) RETURN a.id AS source, b.id AS target"


def chain(db, *properties):
    """a→b→c→…, with the properties of each contact given as Cypher."""
    links = (
        f"-[:MET {{{text}}}]->(:P {{id: '{node}'}})"
        for text, node in zip(properties, "bcdef", strict=False)
    )
    db.run("CREATE (:P {id: 'a'})" + "".join(links))


def both_ways(*names):
    """The options that read the same properties from the graph, and through a query."""
    query = PAIRS + "".join(f", c.{name} AS `{name}`" for name in names)
    return GRAPH | {f"{name}_property": name for name in names}, {"query": query}


def test_a_graph_as_it_really_is(db):
    db.run(
        "CREATE (a:`Farm ``x``` {`the id`: 1, size: 5}), (b:`Farm ``x``` {`the id`: 'b'}), "
        "(:`Farm ``x``` {`the id`: 3}), (market:Market), "
        "(a)-[:`SOLD TO` {`p ``1`: 1}]->(b), (a)-[:`SOLD TO` {`p ``1`: 0.5}]->(b), "
        "(b)-[:`SOLD TO` {`p ``1`: 0, kg: 9}]->(a), (a)-[:`SOLD TO` {`p ``1`: 1}]->(a), "
        "(a)-[:`SOLD TO`]->(market), (a)-[:KNOWS]->(b)"
    )
    network = Network.from_neo4j(
        label="Farm `x`",
        relationship="SOLD TO",
        id_property="the id",
        p_property="p `1",
        directed=True,
    )
    expected = network_of(
        [(1, "b"), (1, "b"), ("b", 1)],
        isolated=[3],
        p=[1, 0.5, 0],
        directed=True,
        attributes={"size": [5, None, None]},
    )
    assert contents(network) == contents(expected)
    for said in ("'kg'", "1 relationship to nodes outside", "1 self-contact", "1 repeated row"):
        assert said in " ".join(network.notices)


def test_reciprocal_relationships_count_once_unless_directed(db):
    db.run("CREATE (a:P {id: 1})-[:MET {p: 0.5}]->(b:P {id: 2})-[:MET {p: 0.5}]->(a)")
    for options in (GRAPH, {"query": PAIRS + ", c.p AS probability; // all"}):
        assert contents(Network.from_neo4j(**options)) == contents(network_of([(1, 2)], p=[0.5]))
        assert Network.from_neo4j(**options, directed=True).contacts == 2


@pytest.mark.parametrize(
    ("name", "good", "bad", "message"),
    [
        ("p", "0.5", "null", r"no p \(it is null\)"),
        ("p", "0.5", "'0.5'", "p = '0.5'; each needs a number, not text"),
        ("p", "0.5", "true", "p = True"),
        ("p", "0.5", "1.5", "p = 1.5"),
        ("p", "0.5", "0.0 / 0.0", "p = nan"),
        ("weight", "2", "-1", "weight = -1"),
        ("time", "1", "null", "no time"),
        ("time", "1", "'noon'", "time = 'noon'"),
        ("time", "date()", "5", "time = 5; each needs a date"),
        ("time", "date()", "null", "no time"),
        ("time", "date()", "'03/04/2020'", "time = '03/04/2020'"),
    ],
)
def test_a_bad_value_is_reported_with_its_contact(db, name, good, bad, message):
    chain(db, f"{name}: {good}", f"{name}: {bad}", f"{name}: {good}")
    # A window must not hide a time that it cannot judge.
    until = "2999-01-01" if good == "date()" else 9
    for options in both_ways(name):
        with pytest.raises(InputError, match=f"from 'b' to 'c' has {message}"):
            Network.from_neo4j(**options, until=until)


@pytest.mark.parametrize(
    ("node", "message", "by_query"),
    [
        ("{name: 'Ann'}", "has no 'id'.* 'name'", "source = null and target = 'a'"),
        ("{id: 1.5}", "has the id 1.5", "source = 1.5"),
        ("{id: 'b'}", "'b' is duplicated", None),
    ],
)
def test_missing_and_duplicate_ids_are_reported_with_an_example(db, node, message, by_query):
    chain(db, "")
    db.run(f"MATCH (a {{id: 'a'}}) CREATE (:P {node})-[:MET]->(a)")
    for options in ({}, {"around": ["a"], "hops": 1}):
        with pytest.raises(InputError, match=message):
            Network.from_neo4j(**GRAPH, **options)
    if by_query:
        with pytest.raises(InputError, match=by_query):
            Network.from_neo4j(query=PAIRS)


def test_every_kind_of_moment_is_read_in_utc(db):
    chain(
        db,
        "time: date('2020-07-01')",
        "time: datetime('2020-07-01T12:00[Europe/Paris]')",
        "time: localdatetime('2020-07-01T11:00:00.5')",
        "time: '2020-07-01 14:00+02:00'",
        "time: '2020-07-02'",
    )
    midnight = datetime(2020, 7, 1, tzinfo=UTC).timestamp()
    times = [midnight + seconds for seconds in (0, 36_000, 39_600.5, 43_200, 86_400)]
    expected = network_of(["ab", "bc", "cd", "de", "ef"], time=times, clock="datetime")
    window = {"since": "2020-07-01T10:00", "until": "2020-07-01"}
    for options in both_ways("time"):
        assert contents(Network.from_neo4j(**options)) == contents(expected)
        inside = Network.from_neo4j(**options, **window)
        assert inside.contacts == 3
        assert contents(inside) == contents(within_window(expected, **window))
        with pytest.raises(InputError, match="times are dates"):
            Network.from_neo4j(**options, until=5)


def test_the_window_is_applied_in_the_database(db, monkeypatch):
    chain(
        db,
        "time: 0, end: 3",
        "time: 1, end: 4",
        "time: 3, end: 3",
        "time: 5, end: 9",
        "time: 6, end: 6",
    )
    received, add = [], columns.Columns.add

    def counting(self, source, target, chunk, name_of):
        received.extend(chunk["time"])
        add(self, source, target, chunk, name_of)

    monkeypatch.setattr(columns.Columns, "add", counting)
    expected = network_of(["bc", "cd", "de"], isolated="af", time=[3, 3, 5], end=[4, 3, 9])
    for options in both_ways("time", "end"):
        received.clear()
        assert contents(Network.from_neo4j(**options, since="3", until=5)) == contents(expected)
        assert sorted(received) == [1, 3, 5]


def test_until_is_ignored_without_times_and_since_is_refused(db):
    chain(db, "", "")
    assert Network.from_neo4j(**GRAPH, until=0).contacts == 2
    with pytest.raises(InputError, match="--since needs contacts with times"):
        Network.from_neo4j(**GRAPH, since=0)


@pytest.mark.parametrize("more", ["", "--observations={}", "--observations={} --hops=2"])
def test_since_without_times_means_what_it_does_for_a_file(db, cli, write, more):
    file = write("contacts.csv", "source,target\na,b\nb,c\n")
    seen = write("seen.csv", "id,day,result\nb,11,positive\n")
    request = ["--cases=a", "--p=0.5", "--duration=5", "--since=10", "--rng-seed=1", "--format=csv"]
    request += more.format(seen).split()
    cli("load", file, "--network=n")
    ours, theirs = (cli("risk", source, *request) for source in ("--network=n", file))
    assert (ours.code, ours.out) == (theirs.code, theirs.out)
    assert ours.code == (0 if more else 1), ours.err


def test_hops_say_whether_they_cut_and_stay_within_the_label(db):
    chain(db, "", "", "")
    db.run("MATCH (a {id: 'a'}), (d {id: 'd'}) CREATE (a)-[:MET]->(:Dog)-[:MET]->(d)")
    for options in both_ways():
        near = Network.from_neo4j(**options, around=["a"], hops=2)
        assert (sorted(near.ids), near.contacts, near.partial) == (["a", "b", "c"], 2, True)
        assert "can change the answer" in near.notices[-1]
        onward = Network.from_neo4j(**options, around=["c"], hops=1, directed=True)
        assert (sorted(onward.ids), onward.partial) == (["c", "d"], False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"query": "CREATE (n) RETURN 1 AS source, 2 AS target"}, "read-only"),
        (
            {"query": "MATCH (n) CALL (n) { SET n.x = 1 } RETURN 1 AS source, 2 AS target"},
            "read-only",
        ),
        ({"query": "CALL db.createLabel('X') RETURN 1 AS source, 2 AS target"}, "read-only"),
        ({"query": "CREATE INDEX FOR (n:P) ON (n.x)"}, "read-only"),
        ({"query": PAIRS + "; MATCH (n) DETACH DELETE n"}, "one Cypher statement"),
        ({"query": "MATCH (a)-->(b) RETURN a.id, b.id"}, "It returns: a.id, b.id"),
        ({"query": "MATCH (a)-->(b) RETURN a AS source, b AS target"}, "a whole node"),
        ({"query": "MATCH (a:Nobody) RETURN a.id AS source, 1 AS target"}, "no contacts"),
        ({"query": "RETURN 7 AS source, '7' AS target"}, "'7' is duplicated"),
        ({"query": "MTCH"}, "cannot run --query"),
        ({"query": PAIRS, "p_property": "p"}, "--query or --p-property"),
        ({"query": PAIRS, "label": "P"}, "needs --id-property"),
        ({"network": "n", "label": "P"}, "--network or --label"),
        ({"network": "n"}, "no stored network 'n'"),
        ({"label": "P"}, "needs --id-property and --relationship"),
        (GRAPH | {"label": "p"}, "Did you mean 'P'"),
        (GRAPH | {"relationship": "met"}, "Did you mean 'MET'"),
        (GRAPH | {"weight_property": "w"}, "has no w"),
        (GRAPH | {"hops": 1}, "both or neither"),
        (GRAPH | {"lable": "P"}, "no option 'lable'"),
    ],
)
def test_bad_requests_are_refused_and_change_nothing(db, options, message):
    chain(db, "")
    before = dump(db)
    with pytest.raises(InputError, match=message):
        Network.from_neo4j(**options)
    assert dump(db) == before

import threading
from datetime import date

import pytest

import sirneo
from sirneo import InputError, Network
from sirneo.running import feedback
from sirneo.store.reading.hiding import may_follow_transmissions
from tests.references.store import contents, dump, inferred, network_of, scored

EVIL = "'}]->() DETACH DELETE source //"
OWN = {"label": "P", "relationship": "MET", "id_property": "id"}
DAY = date(2024, 5, 2)
POSTERIOR = {"a": 1.0, EVIL: 0.75, "c": 0.5}
LINKS = [
    (None, "a", 1.0, DAY),
    ("a", EVIL, 0.75, DAY),
    (EVIL, "c", 0.2, DAY),
    (None, "c", 0.3, DAY),
]
WRITTEN = (
    "MATCH (a)-[r:INFECTED WHERE r.scores IS NOT NULL]->(b) "
    "RETURN a.id, b.id, r.probability, toString(r.time), r.likeliest ORDER BY r.probability"
)


@pytest.fixture
def own(db):
    db.run(
        "CREATE (a:P {id: 'a'})-[:MET]->(:P {id: $id})-[:MET]->(c:P {id: 'c'}), "
        "(c)-[:INFECTED {probability: 1}]->(a)",
        id=EVIL,
    )


def schema(db):
    return sorted(db.column("SHOW INDEXES YIELD name WHERE name STARTS WITH 'sirneo'"))


@pytest.mark.current
@pytest.mark.parametrize("source", [OWN, {"network": "n"}], ids=["own", "stored"])
def test_an_inference_is_stored_and_replaces_only_its_own(own, db, cli, source):
    sirneo.load(network_of([("a", EVIL), (EVIL, "c")]), "n")
    before = contents(network := Network.from_neo4j(**source))
    assert sirneo.write_back(inferred(network, POSTERIOR, LINKS)).transmissions == 2
    assert db.rows(WRITTEN) == [
        [EVIL, "c", 0.2, "2024-05-02", False],
        ["a", EVIL, 0.75, "2024-05-02", True],
    ]
    assert contents(Network.from_neo4j(**source)) == before
    sirneo.write_back(inferred(network, POSTERIOR, [("c", EVIL, 0.5, 3)], p=0.125))
    assert db.rows(WRITTEN) == [["c", EVIL, 0.5, "3", True]]
    assert db.value("MATCH ()-[r:INFECTED]->() RETURN count(r)") == 2
    assert db.rows(
        "MATCH (s:SirneoScores {name: 'posterior'}), (f:SirneoFitted) "
        "RETURN s.rhat, s.ess, f.name, f.mean, f.high, EXISTS { (s)-[:FITTED]->(f) }"
    ) == [[1.002, 900, "p", 0.125, 0.25, True]]
    where = "--network=n" if "network" in source else "--label=P"
    best = cli("top", where, "--format=json").json()
    assert best["nodes"][1] == {"id": EVIL, "posterior": 0.75, "risk": 0.75, "now": 0.375}
    assert best["fitted"] == {"p": {"mean": 0.125, "low": 0.0625, "high": 0.25}}
    assert best["diagnostics"]["chains"] == 4
    shown = cli("top", where).out
    assert ("p = 0.1" in shown, ">99%" in shown, "100%" in shown) == (True, True, False)


def test_a_change_to_the_network_removes_the_inference(db):
    for change in ({"append": True}, {"replace": True}):
        sirneo.load(network_of([("a", EVIL), (EVIL, "c")]), "n", replace=True)
        sirneo.write_back(inferred(Network.from_neo4j("n"), POSTERIOR, LINKS))
        sirneo.load(network_of(["ac"]), "n", **change)
        assert not db.rows(WRITTEN)
        assert not db.rows("MATCH (n) WHERE n:SirneoFitted OR n.posterior IS NOT NULL RETURN 1")


@pytest.mark.current
def test_transmissions_are_never_read_as_contacts(own, db):
    pairs = "MATCH (a:P)-{}->(b:P) RETURN a.id AS source, b.id AS target"
    sources = [
        OWN | {"relationship": "INFECTED"},
        OWN | {"relationship": ["MET", "INFECTED"]},
        OWN | {"relationship": "INFECTED", "around": ["a"], "hops": 1},
        *({"query": pairs.format(link)} for link in ("", "[:INFECTED]", "[r:!MET]", "[:MET]")),
    ]
    before = [contents(Network.from_neo4j(**source)) for source in sources]
    sirneo.write_back(inferred(Network.from_neo4j(**OWN), POSTERIOR, LINKS))
    stored = dump(db)
    assert [contents(Network.from_neo4j(**source)) for source in sources] == before
    with pytest.raises(InputError, match="read-only"):
        Network.from_neo4j(query="MATCH (a)-->(b) SET a.x = 1 RETURN 1 AS source, 2 AS target")
    assert dump(db) == stored


@pytest.mark.parametrize(
    ("pattern", "may"),
    [
        ("(a)-[:MET]->(b)", False),
        ("(a)<-[c:MET|`A B` {x: 1}]-(b)-[:X*1..2]-()", False),
        ("(a)-[c:MET WHERE c.p > 0]->(b) CALL (a) { RETURN 1 AS x }", False),
        ("(a)--(b)", True),
        ("(a)<- -(b)", True),
        ("(a)-/* */-(b)", True),
        ("(a)-[c]->(b)", True),
        ("(a)-[:MET]->()-[*]->(b)", True),
        ("(a)-[:%]->(b)", True),
        ("(a)-[:MET|!X]->(b)", True),
        ("(a)-[:$($t)]->(b)", True),
        ("(a) CALL apoc.neighbors.tohop(a) YIELD node AS b", True),
    ],
)
def test_which_queries_might_follow_transmissions(pattern, may):
    assert may_follow_transmissions(f"MATCH {pattern} RETURN a.id AS source") == may


@pytest.mark.current
def test_clean_leaves_ones_own_graph_as_it_was(own, db, cli):
    before = dump(db)
    network = Network.from_neo4j(**OWN)
    sirneo.write_back(inferred(network, POSTERIOR, LINKS))
    sirneo.write_back(scored(network, {"": len}))
    assert "only 'P'" in cli("clean", "--label=p").err
    part = sirneo.clean(label="P", property="risk")
    assert (part.scores, part.schema, len(db.rows(WRITTEN))) == (("risk",), False, 2)
    assert cli("clean", "--format=json").json() == {"scores": ["posterior"], "schema": True}
    assert (dump(db), schema(db)) == (before, [])
    assert "no scores" in cli("clean").out
    assert (dump(db), schema(db)) == (before, [])


def test_drop_and_clean_keep_just_the_indexes_that_are_in_use(db):
    for name, scores in (("one", ["risk", "flu"]), ("two", ["risk"])):
        sirneo.load(network_of(["ab"]), name)
        for each in scores:
            sirneo.write_back(scored(Network.from_neo4j(name), {"": len}, name=each))
    sirneo.drop("one")
    assert not sirneo.clean().schema
    assert [name for name in schema(db) if "score" in name] == ["sirneo_score_risk"]
    assert sirneo.top("two").nodes
    sirneo.drop("two")
    assert not [name for name in schema(db) if "score" in name]


def test_a_write_that_loses_a_deadlock_is_done_again_once(own, db):
    """The rival holds more locks, so Neo4j makes sirneo's transaction the one to give way."""
    result = inferred(Network.from_neo4j(**OWN), POSTERIOR, LINKS)
    sirneo.write_back(result)
    db.run("UNWIND range(1, 500) AS i CREATE (:Other {i: i})")
    attempts, holding = [], threading.Event()

    def rival():
        with db.transaction() as transaction:
            transaction.run("MATCH (n:Other) SET n.seen = true")
            transaction.run("MATCH (n:P {id: 'c'}) SET n.seen = true")
            holding.set()
            # sirneo holds this name already, and is about to ask for 'c'.
            transaction.run("CREATE (lock:SirneoLock {name: 'labels'}) DELETE lock")
            transaction.commit()

    thread = threading.Thread(target=rival)

    class Colliding(feedback.Listener):
        def progress(self, label, total):
            attempts.append(label)
            if label == "Finding the nodes" and not holding.is_set():
                thread.start()
                assert holding.wait(60)
            return super().progress(label, total)

    with feedback.listening(Colliding()):
        written = sirneo.write_back(result)
    thread.join()
    assert attempts.count("Finding the nodes") == 2
    assert (written.nodes, len(db.rows(WRITTEN))) == (3, 2)
    assert db.value("MATCH (n:P {id: 'c'}) RETURN [n.seen, n.posterior]") == [True, 0.5]


@pytest.mark.current
def test_a_real_inference_is_the_same_from_every_source_and_is_stored(db, cli, write):
    stays = write(
        "stays.csv",
        "id,ward,start,end\nann,east,2024-05-01,2024-05-02\nbob,east,2024-05-02,\n"
        "cy,east,2024-05-03,2024-05-04\n",
    )
    swabs = write("swabs.csv", "id,date,result\nann,2024-05-02,pos\nbob,2024-05-04,pos\n")
    model = ["--p=0.5", "--initial=0.2", "--model=si", "--rng-seed=1", "--format=json"]
    answer = cli("infer", "--stays", stays, "--observations", swabs, *model).json()
    sirneo.load(network="w", stays=stays, observations=swabs)
    own = ["--label=SirneoNode", "--id-property=id", "--relationship=STAYED"]
    for source in ([*own, "--observation-label=SirneoObservation"], ["--network=w", "--write"]):
        again = cli("infer", *source, *model).json()
        assert (again["nodes"], again["transmissions"]) == (
            answer["nodes"],
            answer["transmissions"],
        )
    stored = {node["id"]: node["posterior"] for node in sirneo.top("w").nodes}
    assert stored == {node["id"]: node["risk"] for node in answer["nodes"]}
    links = {(source, target): chance for source, target, chance, *_ in db.rows(WRITTEN)}
    assert links["bob", "cy"] > 0
    assert links == {
        (link["source"], link["target"]): link["probability"]
        for link in answer["transmissions"]
        if link["source"] is not None
    }

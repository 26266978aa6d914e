import json
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import sirneo
from sirneo import DatabaseError, InputError, Network
from sirneo.store.access.scope import Scope
from sirneo.store.access.statements import quoted
from sirneo.store.reading.ranking import top_statement
from tests.references.store import dump, network_of, scored

RISKS = {"a": 1.0, "b": 0.5, "c": 0.25, "=d": 0.25}
OWN = {"label": "The `P`", "relationship": "MET", "id_property": "key", "p_property": "chance"}


@pytest.fixture(params=["stored", "own"])
def source(request, db):
    """The options that read a path of four nodes."""
    if request.param == "stored":
        wards = {"ward": ["x", "x", "y", None]}
        sirneo.load(network_of(["ab", "bc", ("c", "=d")], p=[0.5] * 3, attributes=wards), "n")
        return {"network": "n"}
    nodes = (f"(:`The ``P``` {{key: '{node}', ward: 'x'}})" for node in RISKS)
    db.run("CREATE " + "-[:MET {chance: 0.5}]->".join(nodes))
    return OWN


def on_nodes(db, name):
    return dict(
        db.rows("MATCH (n) WHERE n[$p] IS NOT NULL RETURN coalesce(n.id, n.key), n[$p]", p=name)
    )


def where(source):
    return {key: source[key] for key in ("network", "label") if key in source}


def test_scores_are_written_with_how_they_were_made(db, source):
    how = {"method": "monte-carlo", "kind": "estimate", "runs": 100, "rng_seed": 2**64 - 1}
    parameters = {"cases": ["a"], "p": 0.5}
    columns = {"": RISKS.get, "_low": lambda node: RISKS[node] / 2, "_high": lambda node: None}
    result = scored(Network.from_neo4j(**source), columns, parameters=parameters, **how)
    assert sirneo.write_back(result).properties == ("risk", "risk_low")
    assert on_nodes(db, "risk") == RISKS
    [record] = db.column("MATCH (s:SirneoScores) RETURN properties(s)")
    assert (record["cases"], json.loads(record["parameters"])) == (["a"], parameters)
    ranking = sirneo.top(**where(source), limit=3).to_dict()
    assert ranking.items() >= (how | {"version": sirneo.__version__}).items()
    assert abs(datetime.now(UTC) - datetime.fromisoformat(ranking["written_at"])).seconds < 600
    assert ranking["nodes"] == [
        {"id": node, "risk": RISKS[node], "low": RISKS[node] / 2, "high": None} for node in "abc"
    ]


def test_nothing_stale_is_left_outside_the_hops_or_under_an_old_suffix(db, source):
    whole = Network.from_neo4j(**source)
    sirneo.write_back(scored(whole, {"": RISKS.get, "_time": len}))
    sirneo.write_back(scored(whole, {"": RISKS.get}), write_property="other `one`")
    near = Network.from_neo4j(**source, around=["a"], hops=1)
    assert list(near.attributes) == ["ward"]
    sirneo.write_back(scored(near, {"": {"a": 0.75}.get}))
    assert (on_nodes(db, "risk"), on_nodes(db, "risk_time")) == ({"a": 0.75}, {})
    assert on_nodes(db, "other `one`") == RISKS
    assert sirneo.top(**where(source)).partial_network
    assert len(sirneo.top(**where(source), property="other `one`", limit=0).nodes) == 4


def test_values_of_every_type(db, source):
    noon = datetime(2020, 7, 1, 12, tzinfo=ZoneInfo("Europe/Paris"))
    times = {"a": noon, "b": date(2020, 7, 1), "c": np.int64(3)}
    columns = {"": lambda node: node == "b", "_time": times.get}
    sirneo.write_back(scored(Network.from_neo4j(**source), columns, "watch"))
    assert sirneo.top(**where(source)).nodes == [
        {"id": node, "watch": node == "b", "time": times.get(node)}
        for node in ("b", "a", "c", "=d")
    ]


def test_only_what_sirneo_wrote_is_overwritten(db, source):
    result = scored(Network.from_neo4j(**source, attributes=[]), {"": RISKS.get, "_low": len})
    sirneo.write_back(result)
    db.run("MATCH (n {ward: 'x'}) SET n.mine_low = 1")
    before = dump(db)
    for name, message in [
        (source.get("id_property", "id"), "identifies the nodes"),
        (source.get("p_property", "p"), "an input property"),
        ("ward", "'ward'.* that sirneo did not write"),
        ("mine", "'mine_low'.* that sirneo did not write"),
        ("risk_low", "belongs to the scores named 'risk'"),
        ("a\\u0060", "cannot be used as a name"),
    ]:
        with pytest.raises(InputError, match=message):
            sirneo.write_back(result, write_property=name)
    with pytest.raises(InputError, match="'risk': it is an input property"):
        sirneo.write_back(scored(Network.from_neo4j(**source, attributes=["risk"]), {"": len}))
    assert dump(db) == before


def test_writing_goes_by_id_and_reports_vanished_nodes(db, source):
    result = scored(Network.from_neo4j(**source), {"": RISKS.get})
    key = source.get("id_property", "id")
    db.run("MATCH (n) WHERE n[$key] = 'b' DETACH DELETE n", key=key)
    db.run(f"MATCH (n {{{key}: 'c'}}) SET n.{key} = 'renamed'")
    written = sirneo.write_back(result)
    assert (written.nodes, sorted(written.vanished)) == (2, ["b", "c"])
    assert "2 nodes that vanished" in written.notices[1]
    assert on_nodes(db, "risk") == {"a": 1.0, "=d": 0.25}


def test_a_write_that_neo4j_rejects_writes_nothing(db):
    db.run("CREATE CONSTRAINT tagged IF NOT EXISTS FOR (n:Tagged) REQUIRE n.risk IS UNIQUE")
    db.run("CREATE (:Tagged {id: 'a'})-[:MET]->(:Tagged {id: 'b'})")
    network = Network.from_neo4j(label="Tagged", relationship="MET", id_property="id")
    sirneo.write_back(scored(network, {"": RISKS.get}))
    before = dump(db)
    with pytest.raises(DatabaseError, match="already exists"):
        sirneo.write_back(scored(network, {"": len}))
    db.run("CREATE (:Tagged {id: 'a'})")
    with pytest.raises(InputError, match="'a' is duplicated"):
        sirneo.write_back(scored(network, {"": ord}))
    assert set(before) < set(dump(db))


@pytest.mark.parametrize("change", ["replace", "append"])
def test_scores_for_a_network_that_has_changed_are_neither_kept_nor_written(db, change):
    sirneo.load(network_of(["ab"]), "n")
    result = scored(Network.from_neo4j("n"), {"": RISKS.get})
    sirneo.write_back(result)
    assert "no longer fit" in sirneo.load(network_of(["ac"]), "n", **{change: True}).notices[0]
    with pytest.raises(InputError, match="changed or dropped after it was read"):
        sirneo.write_back(result)
    with pytest.raises(InputError, match="has no scores"):
        sirneo.top("n")
    assert on_nodes(db, "risk") == {}


def test_labels_that_share_nodes_share_a_name_and_others_do_not(db):
    db.run(
        "CREATE (:Staff {id: 'a'})-[:MET]->(:Staff:Ill {id: 'b'})-[:MET]->(:Ill {id: 'c'}), "
        "(:Farm {id: '=d'})"
    )
    for label in ("Farm", "Staff", "Ill"):
        network = Network.from_neo4j(label=label, relationship="MET", id_property="id")
        sirneo.write_back(scored(network, {"": RISKS.get}))
    assert sorted(on_nodes(db, "risk")) == ["=d", "b", "c"]


def test_a_query_writes_to_the_label_that_it_is_given(db):
    db.run("CREATE (:P {id: 1, cost: 5})-[:MET]->(:P {id: 2}), (:P {id: 3}), (:Other {id: 1})")
    query = "MATCH (a)-[:MET]->(b) RETURN toString(a.id) AS source, b.id AS target"
    with pytest.raises(InputError, match="needs --label and --id-property"):
        sirneo.write_back(scored(Network.from_neo4j(query=query), {"": int}))
    with pytest.raises(InputError, match="did not come from Neo4j"):
        sirneo.write_back(scored(network_of(["12"]), {"": int}))
    network = Network.from_neo4j(query=query, label="P", id_property="id")
    assert network.attributes == {"cost": [5, None]}
    sirneo.write_back(scored(network, {"": int}))
    assert db.rows("MATCH (n) WHERE n.risk = n.id RETURN labels(n), count(*)") == [[["P"], 2]]


def test_top_shows_the_kind_in_every_format(db, cli):
    sirneo.load(network_of(["ab", ("c", "=d")]), "n")
    result = scored(Network.from_neo4j("n"), {"": RISKS.get}, method="dag", kind="upper-bound")
    sirneo.write_back(result, write_property="flu")
    table = cli("top", "--network", "n", "--limit", 2).out
    assert "upper bounds" in table
    assert [line.split() for line in table.splitlines()[-2:]] == [["a", "100%"], ["b", "50.0%"]]
    assert cli("top", "--network", "n", "--format", "json").json()["kind"] == "upper-bound"
    csv = cli("top", "--network", "n", "--property", "flu", "--format", "csv").out.splitlines()
    assert (csv[0], csv[-1]) == ("id,risk,kind", "'=d,0.25,upper-bound")
    assert "It has: 'flu'" in cli("top", "--network", "n", "--property", "risk").err


@pytest.mark.parametrize("name", ["risk", "a `b`"])
def test_top_reads_only_a_few_entries_of_an_index(db, name):
    sirneo.load(Network(range(3000), [0], [1]), "n")
    sirneo.write_back(scored(Network.from_neo4j("n"), {"": float}), write_property=name)
    statement = "PROFILE " + top_statement(Scope.stored("n"), name)
    step = db.run(statement, network="n", properties=[name], limit=5).profile
    while step.get("children"):
        [step] = step["children"]
    assert step["operatorType"].startswith("NodeIndexSeek")
    assert step["rows"] <= 10
    # A write that was killed after its commit leaves no index.
    db.run("DROP INDEX " + quoted(f"sirneo_score_{name}"))
    assert sirneo.top("n", limit=1).nodes == [{"id": 2999, "risk": 2999.0}]

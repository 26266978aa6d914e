from importlib.resources import files

import pytest

import sirneo
from sirneo import InputError, Network
from tests.references.store import contents, dump, network_of, scored

CLINIC = files("sirneo.cypher") / "samples" / "clinic.cypher"


def test_a_handwritten_network_works_like_a_loaded_one(db):
    sirneo.load(CLINIC)
    written = Network.from_neo4j("clinic")
    assert (written.nodes, written.contacts, list(written.attributes)) == (8, 8, ["ward"])
    sirneo.write_back(sirneo.risk(written, cases=["patient-1"]))
    # Infected directly, or else by way of the doctor.
    second = sirneo.top("clinic", limit=2).nodes[1]
    assert (second["id"], second["risk"]) == ("nurse-1", pytest.approx(0.5 + 0.5 * 0.2 * 0.3))
    sirneo.load(network_of([("patient-5", "visitor")], p=[1]), "clinic", append=True)
    assert [(each.nodes, each.contacts) for each in sirneo.networks()] == [(9, 9)]
    sirneo.load(CLINIC, "clinic", replace=True)
    assert contents(Network.from_neo4j("clinic")) == contents(written)
    sirneo.drop("clinic")
    assert db.column("MATCH (n) RETURN labels(n)") == [["SirneoStore"]]


def test_a_network_written_in_another_client_is_tidied_when_read(db):
    db.run(
        "CREATE (:SirneoNetwork {name: 'n'}), (a:SirneoNode {network: 'n', id: 1}), "
        "(b:SirneoNode {network: 'n', id: 2}), (a)-[:CONTACT]->(b)-[:CONTACT]->(a)-[:CONTACT]->(a)"
    )
    assert contents(Network.from_neo4j("n")) == contents(network_of([(1, 2)]))


@pytest.mark.parametrize(
    ("script", "keywords", "message"),
    [
        ("CREATE (:A);\n\nCRATE (:B);", {}, "line 3"),
        ("CREATE (:A);\nUNWIND [0] AS n RETURN 1 / n;", {}, "line 2: / by zero"),
        (CLINIC.read_text(), {}, "already exists"),
        ("CREATE (:A)", {"network": "clinic", "replace": True}, "does not create"),
        ("CREATE (:A)", {"directed": True}, "--directed does not apply"),
        ("CREATE (:A)", {"append": True}, "--append does not apply"),
        ("// nothing", {}, "no Cypher statement"),
    ],
    ids=range(7),
)
def test_a_failing_script_changes_nothing(db, write, script, keywords, message):
    sirneo.load(CLINIC)
    before = dump(db)
    with pytest.raises(InputError, match=message):
        sirneo.load(write("s.cypher", script), **keywords)
    assert dump(db) == before


def test_a_script_may_change_the_schema_and_commit_in_batches(db, cli, write):
    script = write(
        "s.cypher",
        "\ufeffCREATE INDEX visitor IF NOT EXISTS FOR (v:Visitor) ON (v.id);\r\n"
        "UNWIND range(1, 5) AS i CALL (i) { CREATE (:Visitor {id: i}) } IN TRANSACTIONS;\r\n"
        "CREATE (:Visitor {id: 'a;b'});",
    )
    done = cli("load", script, "--network", "unused")
    assert "6 nodes" in done.out
    assert "not all or nothing" in done.err
    assert "did not create network 'unused'" in done.err
    assert set(db.column("MATCH (v:Visitor) RETURN v.id")) == {1, 2, 3, 4, 5, "a;b"}


def test_a_script_that_edits_a_network_removes_its_scores_only(db, write):
    for name in ("edited", "other"):
        sirneo.load(CLINIC, name)
        sirneo.write_back(scored(Network.from_neo4j(name), {"": len}))
    sirneo.load(write("s.cypher", "MATCH ({network: 'edited'})-[c:CONTACT]->() SET c.p = 1"))
    assert [each.scores for each in sirneo.networks()] == [(), ("risk",)]
    assert db.column("MATCH (n) WHERE n.risk > 0 RETURN DISTINCT n.network") == ["other"]

"""What earlier releases stored opens whole."""

from pathlib import Path

import pytest

import sirneo
from tests.references.store import contents, dump


@pytest.fixture
def format_1(db):
    db.run(Path(__file__).with_name("format_1.cypher").read_text())


def test_its_scores_are_read_and_can_be_written_again(format_1, cli, cypher):
    stored = cli("top", "--network=ward", "--format=json").json()
    assert (stored["kind"], [node["risk"] for node in stored["nodes"]]) == (
        "exact",
        [1, 0.5, 0.125, 0],
    )
    again = cli("risk", "--network=ward", "--cases=bob", "--write", "--format=json").json()
    assert (again["expected_size"], again["expected_cost"]) == pytest.approx((1.25, 4.25))
    assert cypher("MATCH (n {id: 'ann'}) RETURN n.risk, n.risk_time") == [[0, None]]


def test_what_it_loaded_is_still_recognised(format_1, cli, cypher, write):
    same = write(
        "same.csv", "source,target,time,p\nann,bob,2024-03-01,0.5\nbob,007,2024-03-03,0.25\n"
    )
    assert cli("load", same, "--network=ward", "--directed", "--append").code == 0
    assert cypher("MATCH ()-[contact:CONTACT]->() RETURN count(contact)") == [[2]]


def versions(db):
    return db.column("MATCH (store:SirneoStore) RETURN store.format_version")


def test_reading_it_changes_nothing(format_1, db):
    before = dump(db)
    assert sirneo.Network.from_neo4j("ward").contacts == 2
    assert [each.scores for each in sirneo.networks()] == [("risk",)]
    assert not sirneo.top("ward").out_of_date
    assert dump(db) == before


@pytest.mark.current
def test_the_first_write_migrates_it_and_keeps_all_that_it_held(format_1, db, cli, write):
    before = contents(sirneo.Network.from_neo4j("ward")), sirneo.top("ward").nodes
    swabs = write("swabs.csv", "id,date,result\n007,2024-03-05,positive\n")
    done = cli("load", "--observations", swabs, "--network=ward")
    assert "from format 1 to 2" in done.err
    # The released version refuses a store whose highest mark is above 1.
    assert versions(db) == [2]
    assert (contents(sirneo.Network.from_neo4j("ward")), sirneo.top("ward").nodes) == before
    assert sirneo.top("ward").out_of_date
    stays = write("stays.csv", "id,ward,start,end\ndee,south,2024-03-01,\n")
    assert "format" not in cli("load", "--stays", stays, "--network=ward", "--append").err
    assert repr(sirneo.Network.from_neo4j("ward")) == (
        "<Network: 4 nodes, 2 directed timed contacts, 1 stay in 1 place>"
    )

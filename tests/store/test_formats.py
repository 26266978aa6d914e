"""What earlier releases stored opens whole."""

from pathlib import Path

import pytest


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

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sirneo
from sirneo import InputError, Network
from tests.references.store import contents, dump, network_of, scored, stays_of

HEAD = "patient,ward,admission,discharge\n"
MONDAY = HEAD + "ann,east,2024-05-01,2024-05-03\nbob,east,2024-05-02,\ncy,west,2024-05-02,\n"
STORED = (
    "MATCH (n:SirneoNode)-[s:STAYED]->(p:SirneoPlace {network: 'w'}) "
    "RETURN n.id, p.name, toString(s.start), toString(s.end) ORDER BY n.id, s.start"
)


@pytest.mark.current
def test_a_place_is_a_node_and_a_stay_is_a_relationship(db, cli, write):
    stays = write("stays.csv", MONDAY)
    done = cli("load", "--stays", stays, "--network", "w")
    assert "3 nodes and 3 stays in 2 places (2 still open)" in done.out
    assert db.rows(STORED) == [
        ["ann", "east", "2024-05-01", "2024-05-03"],
        ["bob", "east", "2024-05-02", None],
        ["cy", "west", "2024-05-02", None],
    ]
    assert db.value("MATCH ()-[r]->() RETURN count(r)") == 3
    back = Network.from_neo4j("w")
    assert contents(back) == contents(Network.from_file(stays=stays))
    assert back.stays.whole_days
    [listed] = sirneo.networks()
    assert (listed.stays, listed.places, listed.timed) == (3, 2, True)
    sirneo.drop("w")
    assert db.column("MATCH (n) RETURN labels(n)") == [["SirneoStore"]]


def test_append_adds_new_stays_and_closes_open_ones(db, cli, write):
    monday = write("monday.csv", MONDAY)
    sirneo.load(network="w", stays=monday)
    tuesday = write("tuesday.csv", HEAD + "bob,east,2024-05-02,2024-05-06\nbob,icu,2024-05-06,\n")
    done = cli("load", "--stays", tuesday, "--network", "w", "--append")
    assert "1 stay in 1 place" in done.out
    assert "Closed 1 open stay" in done.out
    assert "two places" not in done.err
    assert [row[1:] for row in db.rows(STORED) if row[0] == "bob"] == [
        ["east", "2024-05-02", "2024-05-06"],
        ["icu", "2024-05-06", None],
    ]
    sirneo.write_back(scored(Network.from_neo4j("w"), {"": len}))
    before = dump(db)
    assert "nothing was added" in sirneo.load(network="w", stays=tuesday, append=True).summary
    older = sirneo.load(network="w", stays=monday, append=True)
    assert "Kept the stored end of 1 stay" in older.notices[-1]
    assert dump(db) == before

    late = write("late.csv", HEAD + "ann,east,2024-05-01,2024-05-04\ncy,icu,2024-05-07,\n")
    said = " ".join(sirneo.load(network="w", stays=late, append=True).notices)
    for text in ("Removed the scores", "Corrected the end", "'cy' is in two places"):
        assert text in said
    assert db.value("MATCH (p:SirneoPlace) RETURN count(p)") == 3


@settings(max_examples=12)
@given(
    rows=st.lists(
        st.tuples(st.sampled_from("ab"), st.sampled_from("xy"), *[st.integers(0, 3)] * 2),
        min_size=1,
        max_size=6,
    ),
    days=st.sets(st.integers(0, 5), max_size=3),
)
def test_any_days_exports_add_up_to_the_last(db, rows, days):
    def export(today):
        seen = [(n, p, s, s + k if s + k <= today else None) for n, p, s, k in rows if s <= today]
        schema = {"id": pl.String, "place": pl.String, "start": pl.Int64, "end": pl.Int64}
        return pl.DataFrame(seen, schema, orient="row")

    exports = [frame for today in [*sorted(days), 5] if len(frame := export(today))]
    for day, frame in enumerate(exports):
        sirneo.load(network="w", stays=frame, append=day > 0, replace=day == 0)
    assert stays_of(Network.from_neo4j("w")) == stays_of(Network.from_frame(stays=exports[-1]))


def test_nodes_alone_can_gain_contacts_and_stays(db, write):
    people = write("people.csv", "id,household\nann,1\nbob,1\n")
    assert sirneo.load(network="w", nodes=people).nodes == 2
    assert contents(Network.from_neo4j("w")) == contents(Network.from_file(nodes=people))
    moves = write("moves.csv", "source,target,date,kind\nann,cy,2024-05-02,sale\n")
    reading = {"directed": True, "type_column": "kind"}
    sirneo.load(moves, "w", append=True, **reading)
    stays = write("stays.csv", MONDAY)
    sirneo.load(network="w", stays=stays, append=True)
    whole = Network.from_file(moves, nodes=people, stays=stays, **reading)
    assert contents(Network.from_neo4j("w")) == contents(whole)


def test_append_closes_open_contacts(db):
    def going_on(pairs, end):
        return network_of(pairs, time=[1] * len(pairs), end=end)

    sirneo.load(going_on(["ab", "bc"], [np.inf, np.inf]), "n")
    added = sirneo.load(going_on(["ba", "bc", "cd"], [4, np.inf, 2]), "n", append=True)
    assert (added.contacts, added.summary.endswith("Closed 1 open contact.")) == (1, True)
    expected = going_on(["ab", "bc", "cd"], [4, np.inf, 2])
    assert contents(Network.from_neo4j("n")) == contents(expected)


def test_contacts_that_differ_only_in_type_are_not_taken_for_the_same(db):
    for kind in ("home", "work", "home"):
        sirneo.load(network_of(["ab"], type=[0], types=[kind]), "n", append=True)
    assert sorted(db.column("MATCH ()-[c:CONTACT]->() RETURN c.type")) == ["home", "work"]
    with pytest.raises(InputError, match="its contacts have type, and these have none"):
        sirneo.load(network_of(["ab"]), "n", append=True)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("dee,east,3,4", "stays' times are dates, and these plain numbers"),
        ("dee,east,2024-05-02 10:00,2024-05-02 12:00", "are dates, and these date-times"),
    ],
)
def test_stays_on_another_clock_are_refused(db, write, row, message):
    sirneo.load(network="w", stays=write("stays.csv", MONDAY))
    before = dump(db)
    with pytest.raises(InputError, match=message):
        sirneo.load(network="w", stays=write("more.csv", HEAD + row), append=True)
    with pytest.raises(InputError, match="these contacts are plain numbers"):
        sirneo.load(network_of([("ann", "bob")], time=[3]), "w", append=True)
    assert dump(db) == before

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sirneo
from sirneo import InputError, Network, Observations
from sirneo.basics.times import DAY
from tests.references.store import dump, findings_of, network_of, scored

EVIL = "'}) DETACH DELETE seen // <b>"
HEAD = "id,date,result\n"


@pytest.fixture
def ward(db):
    sirneo.load(network_of([("ann", "bob"), ("bob", 7), (7, EVIL)]), "w")


def stored():
    return findings_of(Network.from_neo4j("w").observations)


@pytest.mark.current
def test_they_come_back_as_the_file_has_them(ward, db, cli, write):
    swabs = write(
        "swabs.csv",
        "id,date,test,result,onset\nann,2024-05-01,pcr,Pos,2024-04-30\n7,2024-05-02 09:30,,neg,\n"
        f"7,2024-05-02 09:30,,neg,\n{EVIL},,{EVIL},+,\nbob,2024-05-03,pcr,pending,\n",
    )
    done = cli("load", "--observations", swabs, "--network", "w", "--format=json")
    assert done.json()["observations"] == 5
    read = Observations.from_file(swabs)
    evidence = read.with_rows(~read.are("no result"))
    back = Network.from_neo4j("w").observations
    assert findings_of(back) == findings_of(evidence)
    assert (back.clock, back.whole_day.sum()) == (evidence.clock, evidence.whole_day.sum())
    assert db.rows(
        "MATCH (:SirneoNode {id: 'ann'})-[:OBSERVED]->(o:SirneoObservation {network: 'w'}) "
        "RETURN o.result, toString(o.time), o.test, o.source ORDER BY o.time"
    ) == [
        ["onset", "2024-04-30", None, "swabs.csv, line 2"],
        ["positive", "2024-05-01", "pcr", "swabs.csv, line 2"],
    ]
    assert db.value("MATCH (:SirneoNode)-[r:OBSERVED]->() RETURN count(r)") == 5
    before = dump(db)
    for flags in ([], ["--append"]):
        assert (
            "nothing was added" in cli("load", "--observations", swabs, "--network=w", *flags).out
        )
    assert dump(db) == before
    near = Network.from_neo4j("w", around=["ann"], hops=1)
    assert set(near.observations.ids) == {"ann"}
    assert "3 observations of nodes beyond" in near.notices[-1]
    sirneo.load(Network.from_neo4j("w"), "copy")
    assert findings_of(Network.from_neo4j("copy").observations) == stored()


def test_a_result_is_corrected_or_withdrawn_and_an_old_file_does_not_undo_that(ward, cli, write):
    first = write("monday.csv", HEAD + "ann,1,pos\nbob,1,pos\n")
    fix = write("fix.csv", HEAD + "ann,1,neg\nbob,1,withdrawn\nbob,2,neg\n")
    sirneo.load(network="w", observations=first)
    assert "Give --append or --replace" in cli("load", "--observations", fix, "--network=w").err
    done = cli("load", "--observations", fix, "--network=w", "--append")
    assert "Added 1 observation to network 'w'. Corrected 1 observation. Withdrew 1" in done.out
    assert "'ann' positive at 1 (monday.csv, line 2) to 'ann' negative" in done.err
    fixed = {("ann", "negative", 1, ""): 1, ("bob", "negative", 2, ""): 1}
    assert stored() == fixed
    again = sirneo.load(network="w", observations=first, append=True)
    assert ("loaded before" in again.notices[-1], stored()) == (True, fixed)
    sirneo.load(network="w", observations=first, replace=True)
    assert stored() == findings_of(Observations.from_file(first))
    assert Network.from_neo4j("w").contacts == 3


ROW = st.tuples(
    st.sampled_from(["ann", 7]),
    st.sampled_from(["positive", "negative", "no result", "onset", "no onset"]),
    st.sampled_from([1.0, 2.0]),
)


@settings(max_examples=12)
@given(days=st.lists(st.lists(ROW, min_size=1, max_size=4), min_size=1, max_size=4))
def test_the_latest_word_on_each_test_stands(db, days):
    sirneo.load(network_of([("ann", 7)]), "w", replace=True)
    latest = {}
    for rows in days:
        sirneo.load(network="w", observations=Observations(*zip(*rows, strict=True)), append=True)
        about = [(node, "onset" if "onset" in finding else time) for node, finding, time in rows]
        for subject in about:
            latest[subject] = [row for row, its in zip(rows, about, strict=True) if its == subject]
    kept = [row for rows in latest.values() for row in rows if not row[1].startswith("no ")]
    assert stored() == findings_of(Observations(*zip(*kept, strict=True)) if kept else None)


def test_new_results_mark_scores_as_out_of_date(ward, cli, write):
    read_earlier = scored(Network.from_neo4j("w"), {"": lambda node: 0.5})
    sirneo.write_back(read_earlier)
    assert "out of date" not in cli("top", "--network=w").out + cli("networks").out
    swabs = write("swabs.csv", HEAD + "ann,1,pos\n")
    assert "'risk' are now out of date" in cli("load", "--observations", swabs, "--network=w").err
    assert "out of date" in cli("top", "--network=w").out
    assert "out of date" in cli("networks").out
    assert cli("top", "--network=w", "--format=json").json()["out_of_date"] is True
    assert "marked as out of date" in sirneo.write_back(read_earlier).notices[-1]
    sirneo.write_back(scored(Network.from_neo4j("w"), {"": lambda node: 0.5}, name="flu"))
    sirneo.load(network="w", observations=swabs, append=True)
    assert sirneo.networks()[0].out_of_date == ("risk",)
    assert (sirneo.top("w").property, sirneo.top("w").out_of_date) == ("flu", False)


def test_an_id_without_a_node_is_kept_and_joins_it_later(ward, db, write):
    swabs = write("swabs.csv", HEAD + "ann,1,pos\nnew,1,neg\n")
    assert "no node for: 'new'" in sirneo.load(network="w", observations=swabs).notices[-1]
    assert ("new", "negative", 1, "") in stored()
    assert not sirneo.load(network_of([("ann", "new")]), "w", append=True).notices
    assert db.value("MATCH ({id: 'new'})-[:OBSERVED]->(seen) RETURN seen.result") == "negative"
    replaced = sirneo.load(network_of(["ab"]), "w", replace=True)
    assert "Removed 2 observations" in replaced.notices[-1]
    assert db.value("MATCH (seen) WHERE seen.result IS NOT NULL RETURN count(seen)") == 0


def test_a_day_of_stays_and_swabs_is_stored_together(db, write):
    stays = write("stays.csv", "id,ward,start,end\nann,east,13/05/2024,\n")
    swabs = write("swabs.csv", HEAD + "ann,02/06/2024,pos\n")
    loaded = sirneo.load(network="w", stays=stays, observations=swabs, date_format="dmy")
    assert (loaded.stays, loaded.observations) == (1, 1)
    assert stored() == {("ann", "positive", np.datetime64("2024-06-02").astype(int) * DAY, ""): 1}
    before = dump(db)
    more = write("more.csv", "id,ward,start,end\nbob,east,2024-06-03,\n")
    with pytest.raises(InputError, match="these observations are plain numbers"):
        sirneo.load(
            network="w", stays=more, observations=write("b.csv", HEAD + "bob,3,pos"), append=True
        )
    assert dump(db) == before


@pytest.mark.parametrize(
    ("arguments", "text", "message"),
    [
        (["--network=w"], HEAD + "zed,1,pos", "None of the observed ids"),
        (["--network=w"], HEAD + "ann,1,maybe", "not a known result"),
        (["--network=v"], HEAD + "ann,1,pos", "no stored network 'v'"),
        (["--network=w", "--directed"], HEAD + "ann,1,pos", "--directed does not apply"),
        ([], HEAD + "ann,1,pos", "--network NAME"),
    ],
)
def test_a_refused_load_changes_nothing(ward, db, cli, write, arguments, text, message):
    before = dump(db)
    done = cli("load", "--observations", write("swabs.csv", text), *arguments)
    assert (done.code, message in done.err) == (1, True), done.err
    assert dump(db) == before

"""Which columns are the two ends, and the warnings that they may be something else."""

import pandas as pd
import polars as pl
import pytest

from sirneo import Network
from tests.references.files import account, links, warnings

NAMING = ("--source-column", "--target-column")


@pytest.mark.parametrize(
    "header",
    [
        "case_id,infected_by",
        "ID,Infected By",
        "patient,source_case",
        "case,exposed_by_id",
        "id,acquired_from",
        "id,putative_infector",
        "id,source of infection",
        "infectee,infector",
        "child,parent",
        "contact,index_case",
        "buyer,seller",
        "Ziel,Quelle",
        "id,infecté par",
        "case_id,source",
    ],
)
@pytest.mark.parametrize("ids", ["123", "xyz"])
def test_arrows_follow_the_names(read, header, ids):
    a, b, c = ids
    network = read(f"{header} / {b},{a} / {c},{b}", directed=True)
    assert (links(network), warnings(network)) == (f"{a}>{b} {b}>{c}", "")


def test_a_line_list_has_more_columns(read):
    text = "uuid,case_id,age,infected,infector,source / u,a,30,yes,,other / v,b,41,yes,a,funeral"
    assert links(read(text, directed=True)) == "a>b"
    assert links(read(text, directed=True, source_column="infector")) == "a>b"
    assert "with --directed" in account(read(text))


def test_a_source_that_is_no_id_is_not_taken(refusal):
    assert "cannot tell" in refusal("case_id,age,source / 1,30,hospital / 2,41,hotline")


def test_unknown_names_say_how_to_turn_the_arrows(read, advised):
    text = "id,via / 2,1 / 3,2 / 4,2"
    options = advised(warnings(read(text, directed=True)), *NAMING)
    network = read(text, directed=True, **options)
    assert (links(network), warnings(network)) == ("1>2 2>3 2>4", "")


@pytest.mark.parametrize(
    "text",
    [
        "case_id,infector / 1, / 2,1 / 3,2 / 4,",
        "case_id,infector / 1, / 2,1.0 / 3,2.0 / 4,",
        "case_id;infected_by;day / 1; ; / 2;1;3 / 3;2;5 / 4;;",
        "Cases,March / case_id,infector / 1, / 2,1 / 3,2 / 4, / Total,3",
        "index_case,contact / 1,2 / 2,3 / 4,",
    ],
)
def test_a_blank_infector_or_contact_is_nobody(read, text):
    network = read(text, directed=True)
    assert (links(network), network.ids) == ("1>2 2>3", tuple("1234"))


@pytest.mark.parametrize("library", [pl, pd])
def test_a_missing_infector_in_a_frame_leaves_the_ids_whole(library):
    frame = library.DataFrame({"case_id": [1, 2, 3], "infector": [None, 1, None]})
    network = Network.from_frame(frame, directed=True)
    assert (links(network), repr(network.ids)) == ("1>2", "(1, 2, 3)")


@pytest.mark.parametrize("nobody", ["NA", "N/A", "Unknown", "?", "-1", "0", "999", "imported"])
def test_a_placeholder_is_named_with_its_remedy(read, advised, nobody):
    text = f"case_id,infector / 1,{nobody} / 2,1 / 3,{nobody}"
    assert read(text).nodes == 4
    network = read(text, **advised(warnings(read(text)), "--nobody"))
    assert (links(network), network.ids, warnings(network)) == ("1-2", tuple("123"), "")


def test_empty_bluetooth_scans_in_a_long_file(read, advised):
    lines = (f"{300 * at},{at % 50},{at % 53 - 2},-80" for at in range(6000))
    text = "# timestamp,user_a,user_b,rssi\n" + "\n".join(lines)
    options = advised(warnings(read(text)), "--nobody")
    assert options == {"nobody": "-1,-2"}
    kept = [300 * at for at in range(6000) if at % 53 >= 2 and at % 50 != at % 53 - 2]
    assert read(text, **options).time.tolist() == read(text, nobody=[-1, -2]).time.tolist() == kept


def test_ids_that_only_resemble_placeholders(read):
    assert not warnings(read("-3 -2 / -2 -1 / -1 0"))
    assert not warnings(read("case_id,infector / 0, / 1,0"))


def test_another_blank_is_refused_with_a_way_on(read, refusal, advised):
    text = "source,target,source_ward,target_ward / a,b,N,S / c,,N, / ,,N,N"
    network = read(text, **advised(refusal(text), "--nobody"))
    assert (links(network), network.ids) == ("a-b", tuple("abc"))
    assert network.attributes == {"ward": ["N", "S", None]}
    assert "No id is 'NA'" in account(read("a,b", nobody="NA"))
    assert "nobody at one end" in refusal("a,NA", nobody="NA")


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("h1,m1,h2,m2", None),
        ("h1,m1,h2,m2", {"source_column": "m1", "target_column": "m2"}),
        ("h1,m1,h2,m2", {"source_column": "m2", "target_column": "m1"}),
        ("household_a,person_a,household_b,person_b", {}),
        ("source_pen,source,target_pen,target", {}),
        ("farm1,animal1,farm2,animal2", None),
    ],
)
def test_an_id_in_two_columns(read, refusal, advised, header, named):
    text = f"{header} / E,1,E,2 / F,2,F,3"
    message = refusal(text) if named is None else warnings(read(text, **named))
    network = read(text, **advised(message, *NAMING))
    assert (links(network), warnings(network)) == ("E-1-E-2 F-2-F-3", "")


def test_ids_that_are_unique_across_groups_are_not_doubted(read):
    assert not warnings(read("house1,id1,house2,id2 / E,1,E,2 / E,2,F,3"))


def test_joined_ids_may_not_collide(refusal):
    text = "h1,m1,h2,m2 / a-b,c,x,1 / a,b-c,x,1"
    assert "join to the same id" in refusal(text, source_column="h1+m1", target_column="h2+m2")


@pytest.mark.parametrize(
    "header", ["person,place,start,end", "Patient ID,Ward,time,end", "animal,farm,start,stop"]
)
def test_places_are_not_infected_in_silence(read, saved, header):
    text = f"{header}\nann,cafe,1,3\nbob,cafe,2,4"
    assert "--stays" in warnings(read(text))
    assert not warnings(read(text, layout="pairs"))
    stays = Network.from_file(stays=saved(text))
    assert (stays.ids, stays.stays.places) == (("ann", "bob"), ("cafe",))


@pytest.mark.parametrize(
    "text", ["patient,ward,admission,discharge / a,w,1,2", "id,in,out / a,1,2"]
)
def test_stays_given_as_contacts_are_refused_with_a_way_on(refusal, saved, text):
    assert "--stays" in refusal(text)
    assert len(Network.from_file(stays=saved(text.replace(" / ", "\n"))).stays) == 1


def test_a_table_about_nodes_is_pointed_to_its_option(read):
    assert "--nodes" in warnings(read("case_id,age / 1,30 / 2,41"))


def test_ids_that_all_have_a_point_stay_one(read):
    assert read("case_id,infector / 1.0, / 2.0,1.0").ids == ("1.0", "2.0")


def test_households_are_pointed_to_together(read, saved):
    text = "person,household\nann,h\nbob,h"
    assert "--nodes instead, with --together household" in warnings(read(text))
    assert Network.from_file(nodes=saved(text)).attributes == {"household": ["h", "h"]}


def test_a_diary_numbers_its_contacts_apart(read, advised):
    body = " / 1,1 / 1,2 / 2,1"
    apart = "1-1-1 1-1-2 2-2-1"
    assert links(read("part_id,cont_id" + body)) == apart
    assert links(read("part_id,cont_id / 1,2 / 2,3", layout="pairs")) == "1-2 2-3"
    text = "participant_id,contact_id" + body
    network = read(text, **advised(warnings(read(text)), *NAMING))
    assert (links(network), warnings(network)) == (apart, "")

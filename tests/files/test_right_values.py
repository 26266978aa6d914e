"""Files that once gave a confident wrong number, from the command line.

Each size is worked out by hand: on a tree, a node d contacts away has the risk p^d.
"""

import pytest

from tests.files.formats.test_workbooks import workbook

MATRIX = [[None, "A", "B", "C"], ["A", 0, 1, 0], ["B", 1, 0, 1], ["C", 0, 1, 0]]


@pytest.fixture
def risk(cli, saved):
    def run(content, *options):
        if isinstance(content, str):
            content = content.replace(" / ", "\n")
        p = [] if "--p" in options else ["--p", 0.5]
        return cli("risk", saved(content), *p, *options, "--format", "json")

    return run


@pytest.mark.parametrize(
    ("content", "options", "size", "nodes"),
    [
        ("tail,head,onset,terminus / b,c,0,2 / a,b,5,7", "--cases a --p 1", 2, 3),
        ("source,target,start,end / b,c,0,NA / a,b,5,7", "--cases a --p 1 --until 9", 3, 3),
        ("case_id,infected_by / 2,1 / 3,2", "--cases 1 --directed", 1.75, 3),
        ("case_id,infector / 1, / 2,1 / 3,2 / 4,", "--cases 1 --directed", 1.75, 4),
        ("i,j / 1,-1 / 1,2 / 3,-1 / 4,-2", "--cases 1 --nobody -1,-2", 1.5, 4),
        (
            "h1,m1,h2,m2 / E,1,E,2 / F,2,F,3",
            "--cases E-1 --source-column h1+m1 --target-column h2+m2",
            1.5,
            4,
        ),
        ("4 3 / 0 1 / 1 2 / 2 3", "--cases 0", 1.875, 4),
        ("index_case,contact_1,contact_2 / ann,bob,cy / bob,dee,eve", "--cases ann", 2.5, 5),
        ("part_id,cont_id / 1,1 / 1,2 / 2,1", "--cases 1", 2, 5),
        (";A;B;C / A;0;1;0 / B;1;0;1 / C;0;1;0", "--cases A", 1.75, 3),
        (workbook(One=MATRIX), "--cases A", 1.75, 3),
        ("a b c / b d", "--cases a --layout adjacency", 2.25, 4),
        ("Source,Target,Type / a,b,Directed / c,b,Undirected / d,c,Directed", "--cases a", 1.75, 4),
    ],
)
def test_sizes(risk, content, options, size, nodes):
    result = risk(content, *options.split()).json()
    assert (result["expected_size"], len(result["nodes"])) == (pytest.approx(size), nodes)


def test_the_column_of_node_ids_decides_who_is_immune(risk, saved):
    nodes = saved("id,patient_no,immune\n1,3,yes\n2,1,no\n3,2,no", "nodes.csv")
    request = ("2,3 / 3,1", "--cases", 2, "--nodes", nodes)
    doubtful = risk(*request)
    assert doubtful.json()["expected_size"] == 1.5
    assert "Warning" in doubtful.err
    assert "--node-id-column patient_no" in doubtful.err
    told = risk(*request, "--node-id-column", "patient_no")
    assert (told.json()["expected_size"], "Warning" in told.err) == (1, False)


def cases_in(result):
    return sorted(node["id"] for node in result.json()["nodes"] if node["risk"] == 1)


@pytest.mark.parametrize(
    ("given", "cases"),
    [
        ("status=Sick", "a c"),
        ("Status=sick", "a c"),
        ("status=Sick,Probable", "a c d"),
        ("wave=2", "b"),
        ("ill=yes", "d"),
        ("ill", "d"),
    ],
)
def test_cases_by_a_value(risk, saved, given, cases):
    text = "id,status,wave,ill\na,Sick,1,false\nb,Healthy,2.0,\nc,SICK,,\nd,Probable,1.5,true"
    found = risk("a,b / c,d", "--nodes", saved(text, "nodes.csv"), "--cases-property", given)
    assert cases_in(found) == cases.split()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("status", "--cases-property status=VALUE, with one of 'Sick', 'Healthy'"),
        ("status=Sik", "The values are: 'Sick', 'Healthy'"),
        ("status=Sick,Sik", "'Sik'"),
        ("status=", "The values are"),
        ("state=Sick", "They have: 'status'"),
    ],
)
def test_a_value_that_picks_nobody_is_refused(risk, saved, given, words):
    nodes = saved("id,status\na,Sick\nb,Healthy", "nodes.csv")
    refused = risk("a,b", "--nodes", nodes, "--cases-property", given)
    assert (refused.code, words in refused.err) == (1, True), refused.err


def test_a_file_of_cases_says_how_to_use_its_onsets(risk, saved):
    contacts = "source,target,date / a,b,2024-05-01 / a,c,2024-05-09"
    request = ("--p", 1, "--cases-file", saved("id,date_of_onset\na,2024-05-05", "cases.csv"))
    unused = risk(contacts, *request)
    assert cases_in(unused) == ["a", "b", "c"]
    assert "--cases-time-column date_of_onset" in unused.err
    assert "--observations" in unused.err
    assert cases_in(risk(contacts, *request, "--cases-time-column", "date_of_onset")) == ["a", "c"]
    # Contacts without dates could not take that advice.
    assert "--cases-time-column" not in risk("a,b", *request).err


def test_a_file_of_cases_says_that_it_ignores_a_status(risk, saved):
    people = saved("id,status\na,Sick\nb,Healthy", "people.csv")
    assert "--cases-property status=Sick" in risk("a,b", "--cases-file", people).err
    assert cases_in(risk("a,b", "--nodes", people, "--cases-property", "status=Sick")) == ["a"]


@pytest.mark.parametrize(
    ("contacts", "text", "options", "cases"),
    [
        ("E-1,E-2", "household,member\nE,2", [], ["E-2"]),
        ("E-1,E-2", "h,m\nE,2", ["--cases-id-column", "h+m"], ["E-2"]),
        ("C1,C2", "id,visual_id\n9f3a,C2", [], ["C2"]),
    ],
)
def test_the_column_of_cases_is_the_one_that_fits(risk, saved, contacts, text, options, cases):
    assert cases_in(risk(contacts, "--cases-file", saved(text, "cases.csv"), *options)) == cases


def test_a_measure_does_not_stand_in_for_a_missing_id(risk):
    refused = risk("target,date,minutes / a,2024-05-01,15 / b,2024-05-02,30", "--cases", "a")
    assert (refused.code, "cannot tell which columns" in refused.err) == (1, True)


def test_reinfection_without_end_is_not_sent_to_a_method_that_refuses_it(risk):
    request = ("a,b / b,c / a,c", "--cases", "a", "--model", "sis", "--recovery", 0.001)
    refused = risk(*request, "--until", 10**9)
    assert (refused.code, "dijkstra" in refused.err) == (1, False)
    assert "Give an earlier --until" in refused.err
    assert risk(*request, "--until", 100).json()["expected_size"] == pytest.approx(3, abs=0.01)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("id,time\nЖук,03/05/2024".encode(), ["--date-format", "dmy"]),
        ("id,time\nЖук,2024-05-03".encode("cp1251"), ["--encoding", "cp1251"]),
    ],
)
def test_advice_on_a_file_of_cases_works(risk, saved, content, advice):
    contacts = "source,target,date / Жук,b,2024-05-01 / Жук,c,2024-05-09"
    request = ("--p", 1, "--cases-file", saved(content, "cases.csv"))
    refused = risk(contacts, *request).err
    assert (all(word in refused for word in advice), "change this file" in refused) == (True, False)
    assert cases_in(risk(contacts, *request, *advice)) == ["c", "Жук"]


def test_the_order_of_the_contacts_dates_is_not_forced_on_the_cases(risk, saved):
    contacts = "source,target,date / a,b,05/01/2024 / a,c,06/01/2024"
    cases = ("--cases-file", saved("id,time\na,20/05/2024", "cases.csv"))
    assert cases_in(risk(contacts, "--p", 1, *cases, "--date-format", "mdy")) == ["a", "c"]

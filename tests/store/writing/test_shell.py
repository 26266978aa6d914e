import pytest

import sirneo
from sirneo import InputError
from sirneo.store.writing.shell import read_script

# The layout of apoc.export.cypher.all, in its format for cypher-shell.
EXPORT = """:begin
CREATE CONSTRAINT UNIQUE_IMPORT_NAME FOR (n:`UNIQUE IMPORT LABEL`) REQUIRE (n.key) IS UNIQUE;
:commit
CALL db.awaitIndexes(300);
:param rows => [{key: 0, id: "a;b"}, {key: 1, id: "it's"}]
:begin
UNWIND $rows AS row
CREATE (n:`UNIQUE IMPORT LABEL` {key: row.key}) SET n.id = row.id, n:P;
:commit
:begin
MATCH (a:P {key: 0}), (b:P {key: 1}) CREATE (a)-[:MET]->(b);
:commit
:begin
DROP CONSTRAINT UNIQUE_IMPORT_NAME;
:commit
"""


def steps(path):
    return [(step.action, step.text, step.line) for step in read_script(path).steps]


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (":BEGIN;\r\nA;\r\n:commit // done\r\nB", [("run", "A", 2), ("run", "B", 4)]),
        ("A;\n:begin\nB; :rollback\nC;\n:exit\nD", [("run", "A", 1), ("run", "C", 4)]),
        (":begin\rA;\r:commit", [("run", "A", 1)]),
        ("CREATE (n\n:begin)", [("run", "CREATE (n\n:begin)", 1)]),
        ("A ';\n:commit\n';", [("run", "A ';\n:commit\n'", 1)]),
        ("// :begin\n/*\n:begin\n*/ A; // ; :commit", [("run", "A", 4)]),
        (":help\n:params\n:use `a-b`\n:auto A\nB;", [("use", "a-b", 3), ("run", "A\nB", 4)]),
        (
            ":param {\n a: '}', // it's\n b: 'http://x'\n};\n:param clear\nA",
            [("set", "{\n a: '}', \n b: 'http://x'\n}", 1), ("clear", "", 5), ("run", "A", 6)],
        ),
    ],
    ids=range(8),
)
def test_commands_are_found_only_between_statements(tmp_path, script, expected):
    (tmp_path / "s.cypher").write_bytes(script.encode())
    assert steps(tmp_path / "s.cypher") == expected


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("A;\n:begin\nB;", "line 2: :begin has no :commit"),
        (":begin\nA;\n:begin", "line 3: the :begin at line 1 is still open"),
        ("A;\n:commit", "line 2: :commit has no :begin"),
        (":begin A;\n:commit", "line 1: :begin must stand alone"),
        (":begin\n:commit\n\nA '", "line 4: ' is never closed"),
        ("A;\n:play movies", "line 2: :play is not a command"),
        (":impersonate ann\nA", "line 1: sirneo cannot follow :impersonate"),
        (":param a = 1\nA", "line 1: write a parameter as"),
        (":source absent.cypher", "'absent.cypher', which is not a file"),
        (":source s.cypher", "never end"),
        (":begin\nA;\n:rollback", "no Cypher statement"),
    ],
)
def test_a_script_that_cannot_be_followed_is_refused_with_its_line(write, script, message):
    with pytest.raises(InputError, match=message):
        read_script(write("s.cypher", script))


@pytest.mark.current
def test_an_export_for_cypher_shell_loads_in_one_transaction(db, cli, write):
    done = cli("load", write("s.cypher", EXPORT))
    assert "Ran 5 statements, which created 2 nodes and 1 relationship" in done.out
    assert "not all or nothing" not in done.err
    assert db.rows("MATCH (a)-[:MET]->(b) RETURN a.id, b.id") == [["a;b", "it's"]]


def test_parameters_and_sources_apply_in_their_order(db, write):
    write("part.cypher", "CREATE (:A {n: $n, network: $network, year: $day.year});")
    script = (
        f":use {db.name}\n:param {{n: 1, day: date('2024-03-04'), network: 'mine'}}\n"
        ":source part.cypher\n:param n: $n + COUNT { (:A) }\n:source part.cypher"
    )
    loaded = sirneo.load(write("s.cypher", script), "given")
    assert "--network overrode" in loaded.notices[0]
    found = db.rows("MATCH (a:A) RETURN a.n, a.network, a.year ORDER BY a.n")
    assert found == [[1, "given", 2024], [2, "given", 2024]]


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        (":use other\nCREATE (:A)", "line 4: the script is for the database 'other'"),
        (":param n => 1 / 0\nCREATE (:A)", "line 4: / by zero"),
        (":source part.cypher", "part.cypher, the statement at line 2"),
    ],
)
def test_a_later_failure_undoes_an_earlier_commit(db, write, tail, message):
    write("part.cypher", "\nUNWIND [0] AS n RETURN 1 / n")
    with pytest.raises(InputError, match=message):
        sirneo.load(write("s.cypher", f":begin\nCREATE (:A);\n:commit\n{tail}"))
    assert db.value("MATCH (a:A) RETURN count(a)") == 0

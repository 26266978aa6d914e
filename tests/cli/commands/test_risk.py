import csv
import io
import signal
import subprocess
import sys

import pytest

from sirneo.cli.options.ids import split_ids


@pytest.fixture
def save(tmp_path):
    def saved(text, name="contacts.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


@pytest.fixture
def path(save):
    return save("source,target\nA,B\nB,C\n")


def risks(answer):
    return {node["id"]: node["risk"] for node in answer.json()["nodes"]}


def test_json(cli, path):
    found = cli("risk", path, "--cases", "A", "--p", 0.5, "--format", "json").json()
    assert (found["method"], found["kind"], found["expected_size"]) == ("exact", "exact", 1.75)
    assert found["expected_cost"] == 1.75
    assert found["size_distribution"] == [0, 0.5, 0.25, 0.25]
    assert found["nodes"][1] == {"id": "B", "risk": 0.5, "low": 0.5, "high": 0.5}


def test_the_table_says_how_sure_it_is(cli, path):
    request = ["risk", path, "--cases=A", "--p=0.5"]
    assert "exact for this model" in cli(*request).out
    assert "at most 1.75" in cli(*request, "--method=message-passing").out
    sampled = cli(*request, "--method=monte-carlo", "--limit=2").out
    assert all(words in sampled for words in ("95% interval", "rng seed", "High", "and 1 more"))


def test_csv_holds_the_kind_and_the_timeline_when_asked(cli, path, tmp_path):
    request = ["risk", path, "--cases=A", "--p=0.5"]
    assert cli(*request, "--output", tmp_path / "out.csv").out == ""
    assert (tmp_path / "out.csv").read_text().splitlines()[::2] == [
        "id,risk,low,high,kind",
        "B,0.5,0.5,0.5,exact",
    ]
    rows = list(csv.DictReader(io.StringIO(cli(*request, "--timeline", "--format=csv").out)))
    assert [float(row["infected"]) for row in rows] == pytest.approx([1, 0.5, 0.25, 0])


def test_a_timeline_carries_its_own_kind_and_shows_its_end(cli, path):
    request = ["risk", path, "--cases=A", "--p=0.5", "--timeline"]
    text = cli(*request, "--method=message-passing", "--format=csv").out
    assert {row["kind"] for row in csv.DictReader(io.StringIO(text))} == {"approximation"}
    assert "\n101 " in cli(*request, "--until=100").out


def test_ids_stay_text(cli, save):
    file = save('source,target\n=1+1,[bold]x[/bold]\n=1+1,"a\x1b[2Jb"\n=1+1,-5\n=1+1,"a;=2"\n')
    request = ["risk", file, "--cases", "=1+1", "--p=0.5"]
    table = cli(*request).out
    assert "[bold]x[/bold]" in table and "\x1b" not in table
    text = cli(*request, "--format=csv").out
    assert "\n'=1+1," in text and "\n-5," in text and '\n"a;=2",' in text
    assert "\x1b" not in cli("risk", file, "--cases=a\x1b[2J", "--p=1").err


def test_ids_with_commas_and_at_signs(cli, save):
    file = save('source,target\n"Lee, J",ann@x.org\nann@x.org,C\n')
    for cases in ("Lee, J", '"Lee, J"', r"Lee\, J@2"):
        assert risks(cli("risk", file, "--cases", cases, "--p=0.5", "--format=json"))["C"] == 0.25
    assert risks(cli("risk", file, "--cases=ann@x.org", "--p=0.5", "--format=json"))["C"] == 0.5
    assert split_ids(["a, b", r"c\d"]) == ["a", "b", r"c\d"]


def test_cases_from_a_file_a_property_or_a_draw(cli, path, save):
    request = ["risk", path, "--p=0.5", "--format=json"]
    nodes = save("id,ill,odds\nA,no,3\nB,no,0\nC,yes,1\n", "nodes.csv")
    assert risks(cli(*request, "--cases-file", save("C\n", "cases.txt")))["A"] == 0.25
    assert risks(cli(*request, "--nodes", nodes, "--cases-property=ill"))["A"] == 0.25
    for draw in ("odds", "A=3,C"):
        assert risks(cli(*request, "--nodes", nodes, "--random-case", draw))["A"] == 0.8125


def test_time_options(cli, path):
    request = ["risk", path, "--cases=A", "--p=0.5", "--format=json"]
    assert risks(cli(*request, "--until=0"))["C"] == 0
    assert risks(cli(*request, "--schedule=1:0.5"))["C"] == pytest.approx(0.125)
    assert risks(cli(*request, "--isolate=B@1")) == {"A": 1, "B": 0.5, "C": 0}
    assert risks(cli(*request, "--positive=B", "--duration=2"))["C"] == pytest.approx(0.75)


def test_hops_say_when_they_can_change_the_answer(cli, path):
    request = ["risk", path, "--cases=A", "--p=0.5", "--format=json"]
    cut, whole = cli(*request, "--hops=1"), cli(*request, "--hops=2")
    assert "can change the answer" in cut.err and cut.json()["partial_network"]
    assert "can change" not in whole.err and "partial_network" not in whole.json()


def test_a_report_changes_no_number(cli, save, tmp_path):
    ring = save("".join(f"n{node} n{(node + 1) % 30}\n" for node in range(30)), "ring.txt")
    request = ["risk", ring, "--cases=n0", "--p=0.8", "--format=json"]
    assert cli(*request, "--report", tmp_path / "page.html").json() == cli(*request).json()
    assert (tmp_path / "page.html").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--cases=a", "--p=0.5"], "Did you mean 'A'?"),
        (["--p=0.5"], "No cases"),
        (["--cases=A", "--p=2"], "between 0 and 1"),
        (["--cases=A", "--p=0.5", "--write"], "this network is a file"),
        (["--cases=A", "--p=0.5", "--write-property=x"], "add --write"),
        (["--cases=A", "--p=0.5", "--network=x"], "not both"),
        (["--cases=A", "--p=0.5", "--output=no/such/folder.csv"], "does not exist"),
        (["--cases=A", "--p=0.5", "--random-case=any", "--hops=1"], "known in advance"),
        (["--cases=A", "--p=half"], "--p"),
    ],
)
def test_bad_input_gets_one_message(cli, path, arguments, message):
    answer = cli("risk", path, *arguments)
    assert answer.code in (1, 2) and answer.out == ""
    assert message in answer.err and "Traceback" not in answer.err


def test_the_answer_never_replaces_an_input(cli, path):
    before = path.read_text()
    answer = cli("risk", path, "--cases=A", "--p=0.5", "--output", path)
    assert answer.code == 1 and path.read_text() == before


def test_actions(cli, path):
    request = [path, "--p=0.5", "--format=json"]
    protected = cli("protect", *request, "--cases=A", "--budget=1").json()
    assert protected["chosen"] == ["B"]
    assert (protected["expected_cost_before"], protected["expected_cost_after"]) == (1.75, 1)
    watched = cli("watch", *request, "--budget=1", "--candidates=A,C").json()
    assert watched["detection_probability"] == pytest.approx(1.75 / 3)
    began = cli("origin", *request, "--positive=A", "--negative=C").json()
    assert (began["nodes"][0]["id"], began["nodes"][0]["probability"]) == ("A", pytest.approx(0.75))
    assert "heuristic" in cli("protect", path, "--p=0.5", "--budget=1").out


def test_expand(cli, save):
    file = save("source,target,time\nA,B,3\n")
    answer = cli("expand", file, "--directed", "--cases=A", "--p=0.5", "--format=csv")
    assert answer.out == "source,target,p\nA@3,B@4,0.5\n"


def test_ctrl_c_stops_sampling(path):
    script = """
import sys
from sirneo.cli import main
from sirneo.cli import terminal
terminal._LOG_SECONDS = 0.2
main.main()
"""
    request = ["risk", path, "--cases=A", "--p=0.5", "--method=monte-carlo", "--runs=10000000000"]
    with subprocess.Popen(
        [sys.executable, "-c", script, *request], stderr=subprocess.PIPE, text=True
    ) as running:
        try:
            next(line for line in running.stderr if line.startswith("Sampling"))
            running.send_signal(signal.SIGINT)
            assert running.wait(timeout=60) == 130
            assert "Traceback" not in running.stderr.read()
        finally:
            running.kill()


@pytest.mark.parametrize("command", [[], ["risk"], ["prevalence"], ["load"]])
def test_help_imports_no_numeric_library(command):
    script = "import sys; from sirneo.cli.main import run; run(); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script, *command, "--help"], text=True)
    assert "Usage" in output
    assert not {"numpy", "scipy", "numba", "polars", "networkx", "neo4j"} & set(output.split())

import re
import shlex

import networkx as nx
import numpy as np
import pytest

import sirneo
from sirneo.cli.options.report import reproducing_command
from tests.references.markup import ODD_IDS

KARATE = sirneo.Network.from_networkx(nx.karate_club_graph())
PATH = sirneo.Network(
    ["a", "b", "c10", "c9"], [0, 1, 2], [1, 2, 3], attributes={"ward": ["E", "E", "W", None]}
)


def rows(page, section="nodes"):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"#{section} tbody tr").evaluate_all(script)


def ids(page):
    return [row[0] for row in rows(page)]


def test_a_risk_report_has_every_part(report, visit):
    page = visit(report(sirneo.risk(PATH, cases=["a"], p=0.5, timeline=True)))
    assert "1.875 of 4" in page.inner_text("#headline")
    assert "b (50.0%), c10 (25.0%), c9 (12.5%)" in page.inner_text("#headline")
    assert "Exact" in page.inner_text("#certainty")
    assert "starts from node a" in page.inner_text("#assumptions")
    assert "is 50%" in page.inner_text("#assumptions")
    loaded = page.locator("#sizes img, #time img").evaluate_all(
        "all => all.map(i => i.naturalWidth)"
    )
    assert len(loaded) == 3 and all(loaded)
    fills = page.locator("#network circle").evaluate_all(
        "all => all.map(c => c.getAttribute('fill'))"
    )
    assert len(set(fills[:3])) == 3
    assert (page.locator("#network line").count(), page.locator("circle.case").count()) == (3, 1)
    assert [row[:4] for row in rows(page, "groups")] == [
        ["E", "2", "1.5", "75.0%"],
        ["W", "1", "0.25", "25.0%"],
        ["(none)", "1", "0.125", "12.5%"],
    ]
    assert rows(page)[1][:3] == ["b", "E", "50.0%"]


def test_the_table_sorts_searches_and_turns_pages(report, visit):
    result = sirneo.risk(KARATE, cases=[0], p=0.3, method="mean-field")
    by_risk = [str(node["id"]) for node in result.to_dict()["nodes"]]
    page = visit(report(result))
    assert ids(page) == by_risk[:25]
    page.click("#next")
    assert ids(page) == by_risk[25:]
    page.click("#nodes th:has-text('Risk')")
    assert ids(page) == by_risk[::-1][:25]
    page.click("#nodes th:has-text('Node')")
    assert ids(page) == [str(node) for node in range(25)]
    page.fill("input", "3")
    assert ids(page) == ["3", "13", "23", "30", "31", "32", "33"]
    page.fill("input", "OFFICER")
    assert page.inner_text("#shown") == "Rows 1 to 17 of 17 that match “OFFICER”."
    page.fill("input", "nobody")
    assert (ids(page), page.inner_text("#shown")) == ([], "No node matches.")


def test_a_large_network_shows_its_riskiest_part_and_one_page_of_rows(report, visit):
    nodes = 50_000
    tree = sirneo.Network(range(nodes), np.arange(nodes - 1) // 2, np.arange(1, nodes))
    page = visit(report(sirneo.risk(tree, cases=[0], p=0.6, method="message-passing")))
    drawn = {int(title.split(":")[0]) for title in page.locator("circle title").all_text_contents()}
    assert set(range(63)) <= drawn <= set(range(127))
    assert "Upper bound" in page.inner_text("#certainty")
    assert page.locator("*").count() < 1_000
    page.fill("input", "49999")
    assert ids(page) == ["49999"]


@pytest.mark.parametrize("analysis", ["risk", "prevalence"])
def test_ids_and_names_that_look_like_markup_stay_text(analysis, report, visit):
    name = "<b>$ward$</b>"
    groups = {name: [*ODD_IDS[:-2], ODD_IDS[-1], ODD_IDS[-1]]}
    network = sirneo.Network(ODD_IDS, range(6), range(1, 7), attributes=groups, notices=("<hr>",))
    if analysis == "risk":
        result = sirneo.risk(network, cases=ODD_IDS[:2], p=0.5, timeline=True)
    else:
        result = sirneo.prevalence(network, cases=ODD_IDS[:2], beta=1, until=1, partition=name)
    page = visit(report(result, group_by=name, command="sirneo '</pre><hr>'"))
    assert sorted(ids(page)) == sorted(ODD_IDS)
    assert {row[0] for row in rows(page, "groups")} == set(groups[name])
    assert page.inner_text("#groups h2") == f"By {name}"
    assert ODD_IDS[0] in page.inner_text("#assumptions")
    assert page.text_content("pre") == "sirneo '</pre><hr>'"
    assert (page.locator("script").count(), page.locator("b, hr, img[src=x]").count()) == (2, 0)
    page.fill("input", "<img")
    assert ids(page) == [ODD_IDS[1]]


def test_the_page_reads_without_scripts_fits_a_phone_and_prints(report, visit):
    path = report(sirneo.prevalence(KARATE, fraction=0.1, beta=0.3, until=5, method="nimfa"))
    plain = visit(path, java_script_enabled=False)
    assert plain.locator("#nodes tbody tr").count() == 25
    assert "at most" in plain.inner_text(".answer")
    page = visit(path, viewport={"width": 380, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    assert page.is_visible("input")
    page.emulate_media(media="print")
    assert not page.is_visible("input")
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 4


@pytest.mark.parametrize(
    ("analysis", "options"),
    [
        ("risk", {"p": 0.3, "method": "monte-carlo", "duration": 2, "immune": ["c9"]}),
        ("risk", {"p": 0.3, "rng_seed": 1}),
        ("prevalence", {"beta": 1, "until": 2, "method": "monte-carlo", "tolerance": 0.05}),
        ("prevalence", {"beta": 1, "until": 2, "method": "umff", "partition": "ward"}),
    ],
)
def test_the_python_call_reproduces_the_result(analysis, options, report, visit):
    result = getattr(sirneo, analysis)(PATH, cases=["a"], **options)
    again = eval(visit(report(result)).text_content("pre"), {"sirneo": sirneo, "network": PATH})
    assert again.to_dict()["nodes"] == result.to_dict()["nodes"]


@pytest.mark.parametrize("request_", ["risk --p 0.4", "prevalence --beta 1 --until 2"])
def test_the_command_reproduces_an_unseeded_run(request_, cli, visit, tmp_path):
    contacts, path = tmp_path / "my contacts.csv", tmp_path / "report.html"
    contacts.write_text("source,target\nit's $me,b\nb,c\n")
    options = ("--cases", "it's $me", "--method", "monte-carlo", "--format", "json")
    first = cli(*request_.split(), contacts, *options, "--report", path).json()
    page = visit(path)
    assert page.locator("#time img").count() == 1
    program, *arguments = shlex.split(page.text_content("pre"))
    assert program == "sirneo"
    assert cli(*arguments).json()["nodes"] == first["nodes"]


@pytest.mark.parametrize(
    ("arguments", "command"),
    [
        ("--uri bolt://me:p@ss/w@localhost:7687", "--uri bolt://localhost:7687 --rng-seed 5"),
        ("--cluster=me:secret@localhost --rng-seed=5", "--cluster=localhost --rng-seed=5"),
        ("--cases a@3 -- -file", "--cases a@3 --rng-seed 5 -- -file"),
    ],
)
def test_the_command_has_its_seed_and_no_password(arguments, command):
    assert reproducing_command(arguments.split(), 5) == f"sirneo {command}"


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ({"recovery": 0.25, "model": "sis", "until": 5}, "recovering in each step is 25%"),
        ({"model": "si", "until": 3}, "Nobody recovers"),
        ({"duration": {"a": 1, "b": 2, "c10": 1, "c9": 1}}, "is set for each node"),
        ({"latency": 2}, "passing it on is 2 steps"),
        ({"isolate": {"b": 1}}, "from then on: b (1)"),
        ({"duration": "gamma:5d:2d"}, "is about 5 days, give or take 2 days (gamma)"),
        ({"initial": "uniform:0.1:0.2"}, "is anywhere from 10% to 20%"),
        ({"together": "ward"}, "share a value of ward all meet"),
        ({"positive": ["c10"]}, "Known to have been infected: c10"),
    ],
)
def test_the_assumptions_follow_the_request(options, sentence, report):
    assert sentence in report(sirneo.risk(PATH, cases=["a"], p=0.5, **options)).read_text("utf-8")


@pytest.mark.parametrize("nodes", [1, 2])
@pytest.mark.parametrize("fraction", [0, 1])
def test_a_report_needs_no_contacts_and_no_time(nodes, fraction, report):
    alone = sirneo.Network(range(nodes), [], [])
    text = report(sirneo.prevalence(alone, fraction=fraction, beta=1, until=0)).read_text("utf-8")
    assert f"time 0: {fraction:.0%}" in text
    assert not re.search(r'"nan"', text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--report", "results.csv"), "must end in .html"),
        (("--report", "contacts.csv"), "would replace contacts.csv"),
        (("--report", "missing/report.html"), "does not exist"),
        (("--group-by", "ward"), "add --report"),
        (("--report", "report.html", "--group-by", "ward"), "no attribute 'ward'"),
    ],
)
def test_a_bad_request_writes_nothing(options, message, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "contacts.csv").write_text("source,target\na,b\n")
    ended = cli("risk", "contacts.csv", "--cases", "a", "--p", 0.5, *options)
    assert (ended.code, ended.out) == (1, "")
    assert message in ended.err
    assert [file.name for file in tmp_path.iterdir()] == ["contacts.csv"]


@pytest.mark.parametrize(
    ("times", "options", "median"),
    [
        ([140, 347_640], {}, "4 d 34 min"),
        ([1_385_982_020, 1_386_345_580], {}, "6 Dec 2013, 15:59"),
        ([0, 7_200], {"step": "1h"}, "3 h"),
        ([0, 7], {}, "8"),
    ],
)
def test_times_read_as_dates_or_lengths(times, options, median, report, visit):
    network = sirneo.Network("abc", [0, 1], [1, 2], time=times)
    page = visit(report(sirneo.risk(network, ["a"], p=1, timeline=True, **options)))
    assert rows(page)[2][-1] == median
    assert page.inner_text("#headline").count(f" {median}.") == 1
    assert ("read as seconds" in page.inner_text("#assumptions")) == (times[1] > 7)


def test_other_results_have_no_report(report):
    with pytest.raises(sirneo.InputError, match="risk or of prevalence"):
        report(sirneo.reliability(PATH, terminals=["a", "b"], p=0.5))

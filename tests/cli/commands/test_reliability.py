import pytest


@pytest.fixture
def bridge(tmp_path):
    path = tmp_path / "bridge.csv"
    path.write_text("source,target\ns,a\ns,b\na,b\na,t\nb,t\n")
    return path


def test_json(cli, bridge):
    answer = cli("reliability", bridge, "--terminals", "s,t", "--p", 0.5, "--format", "json").json()
    assert (answer["kind"], answer["reliability"]) == ("exact", 0.5)


def test_the_polynomial_needs_no_p(cli, bridge):
    arguments = "reliability", bridge, "--terminals", "s,t", "--polynomial", "--format"
    answer = cli(*arguments, "json").json()
    assert (answer["coefficients"], answer["reliability"]) == ([0, 0, 2, 2, -5, 2], None)
    assert cli(*arguments, "csv").out.splitlines()[1:] == [
        "2,2,exact",
        "3,2,exact",
        "4,-5,exact",
        "5,2,exact",
    ]


def test_the_table_says_what_was_asked(cli, bridge):
    assert (
        "s, a and t are connected is 46.9%"
        in cli("reliability", bridge, "--terminals", "s,a,t", "--p", 0.5).out
    )
    sampled = cli("reliability", bridge, "--all", "--p", 1, "--method", "monte-carlo", "--runs", 50)
    assert "all 4 nodes are connected is 100% (92.9% to 100%)" in sampled.out
    directed = cli("reliability", bridge, "--directed", "--terminals", "t,s", "--p", 0.5)
    assert "t reaches s is 0%" in directed.out


def test_a_refusal_names_the_way_out(cli, bridge):
    done = cli(
        "reliability", bridge, "--all", "--p", 0.5, "--method", "exact", "--max-seconds", 1e-9
    )
    assert (done.code, done.out) == (1, "")
    assert "--method monte-carlo" in done.err

"""Known values are worked out by hand."""

import pytest

WARD = """patient,ward,admission,discharge
ann,North,2024-03-01,
bob,North,2024-03-01,2024-03-02
cy,North,2024-03-02,
dee,South,2024-03-01,
"""
SWABS = "patient,date,result\nann,2024-03-01,positive\ndee,2024-03-03,negative\n"


@pytest.fixture
def ward(tmp_path):
    (tmp_path / "stays.csv").write_text(WARD)
    (tmp_path / "swabs.csv").write_text(SWABS)
    files = ["--stays", tmp_path / "stays.csv", "--observations", tmp_path / "swabs.csv"]
    return [*files, "--cases=ann", "--p=0.5", "--budget=1", "--rng-seed=1"]


def test_screen_names_someone_who_is_still_there(cli, ward):
    # On 2 March cy meets ann, and bob, whom ann has infected with 1/2. So cy escapes with 3/8.
    found = cli("screen", *ward, "--sensitivity=0.8", "--format=json").json()
    assert (found["chosen"], found["expected_found"]) == (["cy"], pytest.approx(0.8 * 0.625))
    assert "testing 1 node at 2024-03-03" in cli("screen", *ward, "--goal=learn").out
    nobody = cli("screen", *ward, "--candidates=dee")
    assert (nobody.code, "Chose 0 nodes of 1" in nobody.err) == (0, True)


def test_protect_says_what_to_close_and_what_came_before(cli, ward):
    shown = cli("protect", *ward, "--remove=places", "--forecast=2d")
    assert "Closing 1 place after 2024-03-03" in shown.out and "by 2024-03-05" in shown.out
    assert "cannot be undone" in shown.out and "North" in shown.out
    assert cli("watch", *ward, "--format=json").json()["chosen"] == ["cy"]


def test_contacts_are_named_by_both_ends(cli, tmp_path):
    (tmp_path / "path.csv").write_text("source,target\na,b\nb,c\nc,d\n")
    asked = ["protect", tmp_path / "path.csv", "--cases=d", "--p=0.5", "--budget=1"]
    asked.append("--remove=contacts")
    found = cli(*asked, "--format=json").json()
    assert (found["chosen"], found["contacts"][0]["gain"]) == ([["c", "d"]], pytest.approx(0.875))
    assert (
        cli(*asked, "--candidates=a", "--format=csv").out.splitlines()[1].startswith("a,b,1,0.125")
    )
    assert "--remove contacts gives none" in cli(*asked, "--write").err

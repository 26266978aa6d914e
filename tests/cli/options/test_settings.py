import pytest


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Run a command with these settings, from another folder than theirs."""
    (tmp_path / "shared").mkdir()
    (tmp_path / "shared/path.csv").write_text('source,target\na,b\nb,"c,d"\n')
    (tmp_path / "shared/days.csv").write_text(
        "source,target,date\na,b,2024-05-01\nb,c,2024-05-03\n"
    )
    monkeypatch.chdir(tmp_path)

    def invoke(settings, *flags, command="risk", encoding="utf-8"):
        (tmp_path / "shared/flu.toml").write_text(settings, encoding=encoding)
        return cli(command, "--settings=shared/flu.toml", "--format=json", *flags)

    return invoke


BASE = 'file = "path.csv"\ncases = "a"\np = 0.5\n'


# The sizes are sums along a path of two contacts.
@pytest.mark.parametrize(
    ("more", "flags", "size"),
    [
        ("", [], 1.75),
        ("", ["--p=1"], 3),
        ("", ["--cases=b"], 2),
        ("duration = 2", [], 1 + 0.75 + 0.75**2),
        ("duration = 2", ["--recovery=1"], 1.75),
        ("duration = {a = 2, b = 1}", [], 1 + 0.75 + 0.375),
        ('immune = ["c,d"]', [], 1.5),
        ("stages = [[1, 0], [1, 1]]", [], 1 + 0.75 + 0.75**2),
        ("directed = true", ["--cases=b"], 1.5),
        ("directed = true", ["--cases=b", "--no-directed"], 2),
        ("max-seconds = 5\nmax_memory = 0.5", [], 1.75),
        ("duration = 2\n[risk]\nrecovery = 1\n[protect]\nbudget = 1", [], 1.75),
        ("until = 2024-05-02", ["shared/days.csv"], 1.5),
    ],
)
def test_settings_give_options_and_flags_override_them(run, more, flags, size):
    assert run(BASE + more, *flags).json()["expected_size"] == pytest.approx(size)


def test_a_required_option_may_come_from_the_settings(run):
    assert run(BASE + "[protect]\nbudget = 1", command="protect").json()["chosen"] == ["b"]
    missing = run(BASE, command="protect")
    assert missing.code == 2 and "Missing --budget" in missing.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_saves_it(run, encoding):
    assert run(BASE, encoding=encoding).json()["expected_size"] == 1.75


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("durration = 2", "no option 'durration'. Did you mean 'duration'"),
        ("budget = 2", "`sirneo risk` has no option 'budget'"),
        ("[disease]\nduration = 2", "no option 'disease'"),
        ("[protect]\nbudjet = 2", "`sirneo protect` has no option 'budjet'"),
        ('settings = "other.toml"', "no option 'settings'"),
        ("duration = 3d", "line 4"),
        ('directed = "no"', "directed is 'no'; it must be true or false"),
        ("runs = 1.5", "a whole number"),
        ('model = "seir"', "one of sir, si, sis"),
        ("duration = true", "text or a number"),
        ('nodes = ["a.csv", "b.csv"]', "one file"),
        ("rng-seed = 1\nrng_seed = 2", "twice"),
    ],
)
def test_bad_settings_name_the_file_and_the_cause(run, more, message):
    done = run(BASE + more)
    assert done.code == 1 and "flu.toml" in done.err and message in done.err


def test_the_settings_are_never_overwritten(run):
    assert "would replace" in run(BASE, "--output=shared/flu.toml").err

import re
import shlex

import pytest

from sirneo.cli.commands import COMMANDS, INNER_COMMANDS
from sirneo.cli.main import find_command
from sirneo.options.declaring import flag


@pytest.mark.parametrize("name", COMMANDS | INNER_COMMANDS)
def test_the_help_is_short_and_the_whole_help_is_whole(name, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    short, whole = cli(*name.split(), "--help"), cli(*name.split(), "--help-all")
    assert short.code == whole.code == 0
    assert len(short.out.splitlines()) <= 45 and "<bool>" not in whole.out
    for option in find_command(name).options().values():
        assert option.meaning.endswith((".", "?")), option.name
        assert option.positional or re.search(rf"^  {flag(option.name)}\b", whole.out, re.MULTILINE)


def test_risk_opens_with_two_examples_and_about_a_dozen_options(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    lines = cli("risk", "--help").out.splitlines()
    assert len(lines) <= 30
    assert sum(line.startswith("  sirneo risk ") for line in lines[:6]) == 2
    assert 10 <= sum(line.startswith("  --") for line in lines) <= 14


@pytest.mark.parametrize("name", COMMANDS | INNER_COMMANDS)
def test_the_examples_use_options_that_exist(name, cli):
    for example in find_command(name).examples:
        assert cli(*name.split(), *shlex.split(example), "--help-all").code == 0

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import psutil
import pytest

import sirneo
from sirneo.store.access.connection import connect
from sirneo.store.server.local import LocalServer
from tests.references.store import network_of

SIRNEO = [sys.executable, "-c", "from sirneo.cli.main import main; main()"]


@pytest.fixture
def new_home(tmp_path, monkeypatch):
    monkeypatch.setenv("SIRNEO_HOME", str(tmp_path / "hôme"))
    server = LocalServer.at_home()
    yield server
    server.stop()


def test_status_and_stop_start_nothing(cli, new_home):
    status = cli("db", "status", "--format", "json").json()
    assert (status["running"], status["uri"], status["pid"]) == (False, None, None)
    assert "not running" in cli("db", "stop").out
    assert not new_home.folder.exists()


def test_two_commands_start_one_server_which_outlives_them(cli, new_home):
    command = [*SIRNEO, "db", "start", "--format", "json"]
    with ExitStack() as stack:
        starters = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]
        answers = [json.loads(stack.enter_context(each).stdout.read()) for each in starters]
    assert answers[0] == answers[1] == cli("db", "status", "--format", "json").json()
    assert answers[0]["running"]
    assert sirneo.networks() == []


def test_the_server_is_private(local):
    process = psutil.Process(local.status().pid)
    sockets = process.net_connections("inet")
    assert {each.laddr.ip.removeprefix("::ffff:") for each in sockets} == {"127.0.0.1"}
    assert [each.status for each in sockets].count(psutil.CONN_LISTEN) == 1
    assert local.password not in " ".join(process.cmdline())
    if os.name == "posix":
        assert local.password_file.stat().st_mode & 0o077 == 0
        assert local.folder.stat().st_mode & 0o077 == 0
    with connect(local) as database:
        reporting = database.column(
            "SHOW SETTINGS YIELD name, value WHERE name =~ '.*(usage_report|telemetry).*' "
            "RETURN value"
        )
    assert reporting == ["false"] * 3


def test_data_survives_a_stop_and_a_taken_port(cli, restarted):
    sirneo.load(network_of(["ab"]), "kept")
    before = restarted.status()
    assert "Stopped" in cli("db", "stop").out
    assert not restarted.status().running
    with socket.create_server(("127.0.0.1", int(before.uri.rpartition(":")[2]))):
        assert [network.name for network in sirneo.networks()] == ["kept"]
    assert restarted.status().uri != before.uri


def test_a_server_of_the_users_needs_nothing_local(cli, local, tmp_path, monkeypatch):
    sirneo.load(network_of(["ab"]), "theirs")
    uri = local.status().uri
    monkeypatch.setenv("SIRNEO_HOME", str(tmp_path / "unused"))
    monkeypatch.setenv("SIRNEO_NEO4J_JARS", str(tmp_path / "none"))
    monkeypatch.setenv("NEO4J_PASSWORD", local.password)
    assert "theirs" in cli("networks", "--uri", uri).out
    monkeypatch.setenv("NEO4J_URI", uri.replace("bolt:", "neo4j:"))
    assert "theirs" in cli("networks").out
    assert not (tmp_path / "unused").exists()
    monkeypatch.setenv("NEO4J_DATABASE", "absent")
    assert "absent" in cli("networks").err


@pytest.mark.parametrize("password", ["not the password", None])
def test_a_wrong_password_gets_one_message(cli, local, monkeypatch, password):
    if password:
        monkeypatch.setenv("NEO4J_PASSWORD", password)
    done = cli("networks", "--uri", local.status().uri)
    assert done.code == 1
    assert done.err.count("\n") == 1
    assert "NEO4J_PASSWORD" in done.err
    assert "not the password" not in done.err


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_an_unreachable_server_gets_one_message(cli, scheme):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        uri = f"{scheme}://127.0.0.1:{closed.getsockname()[1]}"
        done = cli("networks", "--uri", uri)
    assert done.code == 1
    assert done.err.count("\n") == 1
    assert f"Cannot reach Neo4j at {uri}" in done.err


@pytest.mark.parametrize("uri", ["nonsense", "ftp://127.0.0.1", "bolt://me:secret@127.0.0.1"])
def test_a_malformed_address_is_refused(cli, uri):
    done = cli("networks", "--uri", uri)
    assert done.code == 1
    assert "address" in done.err
    assert "secret" not in done.err


def test_a_lost_password_and_a_bad_setting_are_explained(cli, new_home, monkeypatch):
    (new_home.folder / "data/databases/system").mkdir(parents=True)
    assert "password file" in cli("db", "start").err
    monkeypatch.setenv("SIRNEO_NEO4J_PAGE_CACHE", "lots")
    assert "SIRNEO_NEO4J_PAGE_CACHE is 'lots'" in cli("db", "start").err

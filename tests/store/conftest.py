"""A real Neo4j: a container where a Docker engine answers, else the local server.

SIRNEO_TEST_SERVER=local chooses the local server without asking Docker. It lives in a temporary
home, and its jars stay in the user's cache folder. SIRNEO_TEST_SERVER=current chooses Neo4j's
current release, and leaves out the tests that are about another server or none.
"""

import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from sirneo.store.access.connection import address, connect
from sirneo.store.server.jars import VERSION
from sirneo.store.server.local import LocalServer
from tests.store.servers import CurrentServer

CREDENTIALS = ("NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "NEO4J_DATABASE")
CHOSEN = os.environ.get("SIRNEO_TEST_SERVER")

# These servers are small and short-lived. A concurrent collector only takes a core away, and the
# jars have been checked already.
QUICK_JAVA = (
    "-XX:ReservedCodeCacheSize=200m -XX:-UseG1GC -XX:+UseSerialGC "
    "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
)
# Each test empties the database, after which Neo4j would plan every statement again.
LASTING_PLANS = "dbms.cypher.min_replan_interval=1h\n"

collect_ignore = [] if CHOSEN == "current" else ["server/test_current.py"]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    ours = [item for item in items if Path(__file__).parent in item.path.parents]
    for item in ours:
        item.add_marker(pytest.mark.xdist_group("neo4j"))
    # A server that has just started is slow, so the tests that restart it come last.
    in_order = iter(sorted(ours, key=lambda item: "restarted" in item.fixturenames))
    items[:] = [next(in_order) if item in ours else item for item in items]
    if CHOSEN == "current":
        others = [item for item in ours if "db" not in item.fixturenames]
        config.hook.pytest_deselected(items=others)
        items[:] = [item for item in items if item not in others]


@pytest.fixture(scope="session", autouse=True)
def _quick_servers():
    settings = LocalServer.settings
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("_JAVA_OPTIONS", QUICK_JAVA)
        patch.setattr(LocalServer, "settings", lambda *given: settings(*given) + LASTING_PLANS)
        yield


@pytest.fixture(scope="session")
def local_server(tmp_path_factory):
    """Started by the first command that needs it."""
    server = LocalServer(tmp_path_factory.mktemp("a home").resolve() / "neo4j")
    yield server
    server.stop()


@pytest.fixture(autouse=True)
def _no_server_of_the_users(local_server, monkeypatch):
    for name in CREDENTIALS:
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("SIRNEO_HOME", str(local_server.folder.parent))


def docker_answers():
    if CHOSEN == "local":
        return False
    import docker

    try:
        return docker.from_env(timeout=5).ping()
    except (docker.errors.DockerException, OSError):
        return False


@pytest.fixture(scope="session")
def current_server(tmp_path_factory):
    server = CurrentServer(tmp_path_factory.mktemp("current").resolve() / "neo4j")
    yield server
    server.stop()


@pytest.fixture(scope="session")
def server_environment(current_server):
    """The variables that name the server under test; none for the local one."""
    if CHOSEN == "current":
        yield current_server.environment()
        return
    if not docker_answers():
        yield {}
        return
    from testcontainers.community.neo4j import Neo4jContainer

    password = os.urandom(12).hex()
    container = Neo4jContainer(f"neo4j:{VERSION}-community", password=password)
    with container.with_env("NEO4J_dbms_usage__report_enabled", "false"):
        yield {"NEO4J_URI": container.get_connection_url(), "NEO4J_PASSWORD": password}


@contextmanager
def emptied():
    with connect(address({})) as database:
        database.run("MATCH (n) CALL (n) { DETACH DELETE n } IN TRANSACTIONS")
        yield database


@pytest.fixture
def db(server_environment, monkeypatch):
    """An empty database, which commands and functions use unless told otherwise."""
    for name, value in server_environment.items():
        monkeypatch.setenv(name, value)
    with emptied() as database:
        yield database


@pytest.fixture
def local(local_server):
    """The local server, running and empty."""
    with emptied():
        pass
    return local_server


@pytest.fixture
def restarted(local):
    """The same, for tests that stop or kill it."""
    return local


@pytest.fixture
def cypher(db):
    """Run a statement; gives its rows as lists."""
    return db.rows


@pytest.fixture
def write(tmp_path):
    """Save some text under a name; gives the path."""

    def save(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save

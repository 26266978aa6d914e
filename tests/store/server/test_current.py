"""Collected only with SIRNEO_TEST_SERVER=current."""

import psutil
import pytest

from sirneo import Network
from tests.references.store import contents, network_of
from tests.store.servers import CURRENT_VERSION, HOME_DATABASE

pytestmark = pytest.mark.current


def test_it_is_the_current_release_under_cypher_25(db):
    assert CURRENT_VERSION in db.run("RETURN 1").server.agent
    assert db.name == HOME_DATABASE
    # Cypher 5 has no LET.
    assert db.value("LET x = 7 RETURN x") == 7


def test_it_has_no_socket_but_bolt_on_loopback(db, current_server):
    port = int(current_server.status().uri.rpartition(":")[2])
    sockets = psutil.Process(current_server.status().pid).net_connections("inet")
    ends = {(each.laddr.ip.removeprefix("::ffff:"), each.laddr.port) for each in sockets}
    assert ends == {("127.0.0.1", port)}
    reporting = db.column(
        "SHOW SETTINGS YIELD name, value WHERE name ENDS WITH 'allow_telemetry' "
        "OR name =~ '.*(usage_report|telemetry|fleet_manager|fleet_discovery).enabled' RETURN value"
    )
    assert reporting == ["false"] * 5


@pytest.mark.parametrize(
    "query",
    [
        "CYPHER 25 LET source = 'a' RETURN source, 'b' AS target",
        "CYPHER 25 RETURN 'a' AS source NEXT RETURN source, 'b' AS target",
        "CYPHER 25 WHEN true THEN RETURN 'a' AS source, 'b' AS target",
        # Cypher 25 no longer reads these as the same option.
        "CYPHER 5 connectComponentsPlanner=greedy RETURN 'a' AS source, 'b' AS target",
    ],
    ids=range(4),
)
def test_a_query_is_read_in_its_own_version_of_cypher(db, query):
    assert contents(Network.from_neo4j(query=query)) == contents(network_of(["ab"]))

import re
import shutil
import socketserver
import threading
from types import SimpleNamespace
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import Error, expect, sync_playwright

import sirneo
from sirneo import Network
from sirneo.store import browsing
from sirneo.store.access.connection import connect
from tests.references.store import inferred, network_of, scored
from tests.report.conftest import QUIET

NAME = 'ward "7" \\u0022 <b>\''
RISKS = {"ann": 1, "bob": 0.5, "cy": 0.3, "<i>d": 0.05, "eve": 0.01}
NETWORK = network_of(
    [("ann", "bob"), ("ann", "bob"), ("bob", "cy"), ("cy", "<i>d"), ("ann", "eve")]
)
LABELS = (
    "MATCH (n:SirneoNode) UNWIND labels(n) AS l WITH n, l WHERE l <> 'SirneoNode' RETURN n.id, l"
)


@pytest.fixture
def browser():
    if (program := shutil.which("chromium")) is None:
        pytest.skip("Chromium is not on PATH")
    # Chromium itself asks its maker about every form and password.
    forms = "--disable-features=AutofillServerCommunication,PasswordLeakDetection"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*QUIET, forms])


@pytest.fixture
def outside():
    """A proxy that notes each request and passes none on."""
    requests = []

    class Refusing(socketserver.StreamRequestHandler):
        def handle(self):
            requests.append(self.rfile.readline().decode())

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Refusing) as proxy:
        threading.Thread(target=proxy.serve_forever, args=(0.01,)).start()
        yield SimpleNamespace(port=proxy.server_address[1], requests=requests)
        proxy.shutdown()


def listening(server):
    sockets = psutil.Process(server.status().pid).net_connections("inet")
    assert {each.laddr.ip.removeprefix("::ffff:") for each in sockets} == {"127.0.0.1"}
    return {each.laddr.port for each in sockets if each.status == psutil.CONN_LISTEN}


def labels(server):
    with connect(server) as database:
        return dict(database.rows(LABELS))


def drawn(browser, outside, server, query, picture):
    """Sign in and run a query as a user does; gives each node's colour, and the links' number."""
    status = server.status()
    own = ",".join(urlsplit(address).netloc for address in (status.uri, status.browser))
    proxy = {"server": f"http://127.0.0.1:{outside.port}", "bypass": f"<-loopback>,{own}"}
    with browser.new_context(proxy=proxy) as context:
        page = context.new_page()
        page.set_default_timeout(90_000)
        page.goto(status.browser)
        page.get_by_test_id("username").fill("neo4j")
        page.get_by_test_id("password").fill(server.password)
        page.get_by_test_id("connect").click()
        page.get_by_text("node.SirneoPlace").first.wait_for()
        page.locator("#monaco-main-editor").click()
        page.keyboard.insert_text(query)
        page.keyboard.press("Control+Enter")
        nodes = page.locator("g.node")
        expect(nodes).to_have_count(len(RISKS), timeout=90_000)
        page.screenshot(path=picture)
        colours = {
            node.text_content().strip(): node.locator("circle.b-outline").get_attribute("fill")
            for node in nodes.all()
        }
        links = page.locator("g.relationship").count()
        assert not outside.requests, "".join(outside.requests)
        # The proxy does see whatever is not for the server.
        with pytest.raises(Error):
            context.new_page().goto(f"http://127.0.0.1:{outside.port}/elsewhere")
        assert "elsewhere" in outside.requests[0]
    return colours, links


@pytest.mark.usefixtures("restarted")
def test_browser_draws_risks_sends_nothing_out_and_turns_off(
    cli, local, browser, outside, tmp_path
):
    sirneo.load(NETWORK, NAME)
    sirneo.write_back(scored(Network.from_neo4j(NAME), {"": RISKS.get}), write_property="flu")
    assert (local.status().browser, len(listening(local)), labels(local)) == (None, 1, {})
    try:
        said = cli("db", "browser").out
        status = local.status()
        assert status.browser in said
        assert local.password not in said
        assert listening(local) == {urlsplit(each).port for each in (status.uri, status.browser)}
        query = "\n".join(re.findall(r"^    (.*)", said, re.MULTILINE))
        colours, links = drawn(browser, outside, local, query, tmp_path / "browser.png")
        # ColorBrewer's five classes of YlOrRd, the darkest first.
        expected = ["#BD0026", "#F03B20", "#FD8D3C", "#FECC5C", "#FFFFB2"]
        assert (colours, links) == (dict(zip(RISKS, expected, strict=True)), 4)

        # The colours follow the latest scores, and go with them.
        later = scored(Network.from_neo4j(NAME), {"": {"eve": 0.9}.get}, name="posterior")
        sirneo.write_back(later)
        assert labels(local) == {"eve": "Risk_90_to_100%"}
        sirneo.load(network_of([("eve", "flo")]), NAME, append=True)
        assert labels(local) == {}
        with connect(local) as database:
            rows = database.rows(browsing.turn_on(local).query)
        assert len({row[0]["id"] for row in rows}) == 6
        assert local.status() == status
        links = [("ann", "bob", 0.25, 1), ("bob", "cy", 0.75, 2)]
        sirneo.write_back(inferred(Network.from_neo4j(NAME), RISKS, links, p=0.5))
        with connect(local) as database:
            rows = database.rows(browsing.turn_on(local).query)
        assert [(a["id"], link.type, b["id"]) for a, link, b in rows] == [
            ("bob", "INFECTED", "cy"),
            ("ann", "INFECTED", "bob"),
        ]
        sirneo.write_back(scored(Network.from_neo4j(NAME), {"": RISKS.get}))
    finally:
        assert "Turned" in cli("db", "browser", "--off").out
    assert (local.status().browser, len(listening(local)), labels(local)) == (None, 1, {})
    assert "is off" in cli("db", "browser", "--off").out

import hashlib
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from sirneo import DatabaseError
from sirneo.store.server import jars

CONTENT = {name: name.encode() * 5000 for name in ("one-1.jar", "two-2-linux.jar")}
SUMS = [hashlib.sha256(content).hexdigest() for content in CONTENT.values()]
JARS = [jars.Jar(SUMS[0], "a.b", "one", "1"), jars.Jar(SUMS[1], "a.b", "two", "2", "linux")]


@pytest.fixture
def mirror(monkeypatch):
    """A Maven repository on loopback, whose second jar can be spoilt."""
    state = SimpleNamespace(spoil=lambda content: content, served=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.rpartition("/")[2]
            if name not in CONTENT:
                return self.send_error(404)
            state.served.append(self.path)
            self.send_response(200)
            self.send_header("Content-Length", len(CONTENT[name]))
            self.end_headers()
            return self.wfile.write(state.spoil(CONTENT[name]) if "two" in name else CONTENT[name])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        monkeypatch.setenv("SIRNEO_MAVEN_REPOSITORY", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield state
        server.shutdown()


def held(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*.jar")}


def test_jars_are_fetched_once_without_maven(mirror, tmp_path):
    jars.fetch(JARS, tmp_path)
    jars.fetch(JARS, tmp_path)
    assert held(tmp_path) == CONTENT
    assert sorted(mirror.served) == ["/a/b/one/1/one-1.jar", "/a/b/two/2/two-2-linux.jar"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [(lambda content: content[:99], "Cannot fetch two"), (bytes.upper, "wrong checksum")],
)
def test_an_interrupted_or_altered_download_is_not_kept_and_resumes(
    mirror, tmp_path, spoil, message
):
    mirror.spoil = spoil
    with pytest.raises(DatabaseError, match=message):
        jars.fetch(JARS, tmp_path)
    assert list(held(tmp_path)) == ["one-1.jar"]
    mirror.spoil, mirror.served = bytes, []
    jars.fetch(JARS, tmp_path)
    assert held(tmp_path) == CONTENT
    assert len(mirror.served) == 1


def test_a_damaged_jar_and_what_a_killed_download_left_are_replaced(mirror, tmp_path):
    (tmp_path / "one-1.jar").write_bytes(b"damaged")
    (tmp_path / "incoming/a/b/two/2").mkdir(parents=True)
    (tmp_path / "incoming/a/b/two/2/two-2-linux.jar").write_bytes(b"half")
    jars.fetch(JARS, tmp_path)
    assert held(tmp_path) == CONTENT


def test_a_supplied_folder_is_used_and_checked(tmp_path, monkeypatch):
    for path in jars.class_path():
        shutil.copy(path, tmp_path)
    monkeypatch.setenv("SIRNEO_NEO4J_JARS", str(tmp_path))
    supplied = jars.class_path()
    assert {path.parent for path in supplied} == {tmp_path.resolve()}
    supplied[7].write_bytes(b"something else")
    with pytest.raises(DatabaseError, match=f"{supplied[7].name} .* wrong checksum"):
        jars.class_path()

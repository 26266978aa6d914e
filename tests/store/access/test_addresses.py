import pytest

from sirneo import InputError
from sirneo.store.access.addresses import Remote, address

URI = "bolt://127.0.0.1:1"


@pytest.mark.parametrize(
    ("line", "password"),
    [
        ("NEO4J_PASSWORD=a-_=$b#c", "a-_=$b#c"),
        ("export NEO4J_PASSWORD='a ${HOME} #b'  # mine", "a ${HOME} #b"),
        ('NEO4J_PASSWORD = "a\\"b"', 'a"b'),
        ("NEO4J_PASSWORD=", None),
        ("", None),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_stands_in_for_the_environment(tmp_path, monkeypatch, line, password, encoding):
    for name in ("URI", "USERNAME", "PASSWORD", "DATABASE"):
        monkeypatch.setenv(f"NEO4J_{name}", "for another server")
    path = tmp_path / ".env"
    path.write_bytes(f"# Mine\r\nNEO4J_URI={URI}\r\n{line}".encode(encoding))
    assert address({"env_file": path}) == Remote(URI, "neo4j", password, None, path)
    assert address({"env_file": str(path), "database": "wards"}).database == "wards"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NEO4J_PASSWORD=secret", "has no line such as NEO4J_URI"),
        (f"NEO4J_URI={URI}\n\n\nNEO4J_PASSWORD='secret\n", "line 4: write it as NAME=value"),
        ("NEO4J_URI=bolt://me:secret@127.0.0.1", "no user or password"),
    ],
)
def test_a_faulty_file_is_refused_without_showing_its_password(write, text, message):
    with pytest.raises(InputError, match=message) as raised:
        address({"env_file": write("aura.txt", text)})
    assert "secret" not in str(raised.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"database": "wards"}, "--database is for a server of your own"),
        ({"database": 7, "uri": URI}, "name of a database"),
        ({"env_file": "absent.txt"}, "Cannot read absent.txt"),
        ({"env_file": 7}, "path of a file"),
        ({"driver": URI}, "must be a neo4j.Driver"),
    ],
)
def test_options_that_name_no_server_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        address(options)

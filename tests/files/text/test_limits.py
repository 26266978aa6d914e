import gzip

import pytest

from sirneo.files.text import limits

ENTITIES = (
    '<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><graphml><graph>&b;</graph></graphml>'
)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: gzip.compress(b"a b\n" * 2**20) * 40, "500 times its size"),
        (lambda: "a,b\n" + "c" * (limits.LINE_BYTES + 1), "line 2: the line is longer"),
        (lambda: "source,target" + ",x" * limits.COLUMNS, "16,384 columns"),
        (lambda: ENTITIES, "entities"),
        (lambda: "<graphml>" + "<a>" * 10**5, "nesting passes the limit of 100"),
        (lambda: "graph [ " + "a [ " * 10**5, "nesting passes the limit of 100"),
        (lambda: "*Vertices 99999999999\n", "limit"),
        (lambda: "%%MatrixMarket matrix array real general\n99999999999 99999999999\n", "limit"),
        (lambda: "%%MatrixMarket matrix array real general\n999999 999999\n1\n", "promises"),
    ],
)
def test_a_file_past_a_limit_is_refused(refusal, make, words):
    assert words in refusal(make())


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_holds_after_unpacking(read, refusal, monkeypatch, pack):
    monkeypatch.setattr(limits, "FILE_BYTES", 400)
    assert read(pack(b"a b\n" * 100)).contacts == 100
    assert "more than the limit" in refusal(pack(b"a b\n" * 101))


def test_a_file_read_in_several_chunks_is_whole(read, monkeypatch):
    monkeypatch.setattr("sirneo.files.text.content._CHUNK", 7)
    assert read("".join(f"{node} {node + 1}\n" for node in range(99))).ids == tuple(
        map(str, range(100))
    )


def test_xml_on_one_long_line_is_read(read):
    nodes = "".join(f'<node id="{node:0>99}"/>' for node in range(11_000))
    assert read(f"<graphml><graph>{nodes}</graph></graphml>").nodes == 11_000
